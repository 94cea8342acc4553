"""Reading a folder's files as one table, a piece at a time, whether or not a sweep is writing to it."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute, parquet

from runner.store.files import PARTS, VISIBLE, check_version
from runner.store.tables import conformed, labelled, union
from wnsw import InputError


class _File(NamedTuple):
    number: int
    path: Path
    reader: parquet.ParquetFile
    ids: pa.ChunkedArray
    complete: set[str]  # the columns without a null


class Survey(ExitStack):
    """Holds the files open, so that it does not matter if the writer replaces them."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.damaged: dict[Path, str] = {}
        self._files: list[_File] = []
        # The writer deletes parts only after it has replaced the visible file, so that one is opened last.
        parts = sorted((folder / PARTS).glob("[0-9]*.parquet"))
        for path in [*parts, folder / VISIBLE]:
            self._open(path)
        self._files.sort(key=lambda file: file.number)
        self.number = max((file.number for file in self._files), default=0)
        self.is_tidy = [(file.number, file.path.name == VISIBLE) for file in self._files] in (
            [],
            [(self.number, False), (self.number, True)],
        ) and all(file.ids == self._files[0].ids for file in self._files)

    @property
    def schema(self) -> pa.Schema:
        complete = set.intersection(*(file.complete for file in self._files)) if self._files else set()
        return labelled(union(file.reader.schema_arrow for file in self._files), self.number, complete)

    @property
    def parts(self) -> list[Path]:
        return [file.path for file in self._files if file.path.name != VISIBLE]

    def pieces(self, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """Each trial's latest row."""
        schema = self.schema
        schema = schema if columns is None else pa.schema([schema.field(name) for name in columns])
        for file, keep in zip(self._files, self._latest(), strict=True):
            start = 0
            for group in range(file.reader.num_row_groups) if keep.any() else ():
                piece = file.reader.read_row_group(group, columns, use_threads=False)
                wanted, start = keep[start : start + len(piece)], start + len(piece)
                yield conformed(piece if wanted.all() else piece.filter(wanted), schema)

    def table(self, columns: Sequence[str] | None = None) -> pa.Table:
        pieces = list(self.pieces(columns))
        return pa.concat_tables(pieces) if pieces else self.schema.empty_table().select(columns or self.schema.names)

    def _latest(self) -> list[np.ndarray]:
        if not self._files:
            return []
        ids = pa.concat_arrays([chunk for file in self._files for chunk in file.ids.chunks])
        codes = compute.dictionary_encode(ids).indices.to_numpy()
        last = np.zeros(len(codes), np.int64)
        np.maximum.at(last, codes, np.arange(len(codes)))
        return np.split(last[codes] == np.arange(len(codes)), np.cumsum([len(file.ids) for file in self._files])[:-1])

    def _open(self, path: Path) -> None:
        """Every page is read and its checksum tested now, so that damage never surfaces halfway through."""
        try:
            reader = self.enter_context(parquet.ParquetFile(path, page_checksum_verification=True))
            label = json.loads(reader.schema_arrow.metadata[b"wnsw"])
            check_version(label["format_version"], path)
            ids, complete = [], set(reader.schema_arrow.names)
            for group in range(reader.num_row_groups):
                piece = reader.read_row_group(group, use_threads=False)
                ids += piece["trial_id"].chunks
                complete -= {name for name in complete if piece[name].null_count}
            self._files.append(_File(int(label["number"]), path, reader, pa.chunked_array(ids, pa.string()), complete))
        except FileNotFoundError:
            pass
        except PermissionError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from None
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
            ours = not isinstance(error, KeyError | TypeError)
            self.damaged[path] = str(error).splitlines()[0][:200] if ours else "no sweep wrote it"
