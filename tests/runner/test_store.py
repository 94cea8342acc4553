import errno
import json
import shutil
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyarrow import parquet

import runner
import wnsw
from runner.cli import main
from runner.errors import SweepError
from runner.store.lock import locked
from runner.store.writer import Writer

FORMAT_1 = Path(__file__).parent / "format_1"
FORMAT_1_WORDS = ["instance=uniform,tight", "weights=own,dirichlet", "solver=feng_li,bkv", f"seed=0,{2**63 - 1}"]


def row(number, **columns):
    return {"trial_id": f"{number}", "seed": number, "status": "ok", "started": 0.0, **columns}


def write(folder, *batches, close=True):
    """Each batch becomes a part. Without `close`, it is as if the sweep had been killed."""
    folder.mkdir(exist_ok=True)
    messages = []
    writer = Writer(folder, messages.append)
    for batch in batches:
        writer._rows += batch
        writer._journal(batch)
    if close:
        writer.close()
    return messages


def damage(path):
    """One flipped byte inside the first page, which only its checksum reveals."""
    data, chunk = bytearray(path.read_bytes()), parquet.read_metadata(path).row_group(0).column(0)
    data[chunk.data_page_offset - 1] ^= 1
    path.write_bytes(data)


def test_later_columns_keep_their_types_beside_nulls(tmp_path):
    write(tmp_path, [row(1, **{"solver.size": 1, "solver.kind": 1})])
    later = {"solver.big": 2**62 + 1, "solver.flag": True, "solver.size": 1.7, "solver.kind": "wide"}
    write(tmp_path, [row(2**62 + 1, **later, owner=np.int32([2, 0]).tobytes())])
    for rows in pd.read_parquet(tmp_path), runner.load(tmp_path):
        assert rows["seed"].tolist() == [1, 2**62 + 1]
        assert (rows["solver.big"].dtype, rows["solver.big"][1]) == ("Int64", 2**62 + 1)
        assert rows["solver.flag"].dtype == "boolean"
        assert rows["solver.size"].tolist() == [1.0, 1.7]
        assert rows["solver.kind"].tolist() == ["1", "wide"]
        assert rows["owner"][0] is None
        assert rows["owner"][1].tolist() == [2, 0]


def test_load_sees_the_journal_and_the_latest_row_of_a_trial(tmp_path):
    write(tmp_path, [row(1, status="error"), row(2)])
    write(tmp_path, [row(3)], [row(1)], close=False)
    assert len(pd.read_parquet(tmp_path)) == 2
    assert runner.load(tmp_path).sort_values("seed")["status"].tolist() == ["ok"] * 3
    write(tmp_path)
    assert sorted(pd.read_parquet(tmp_path)["seed"]) == [1, 2, 3]


def test_load_joins_sweeps(tmp_path):
    write(tmp_path / "a", [row(1, **{"solver.x": 1})])
    write(tmp_path / "b", [row(1, **{"solver.y": "z"})])
    rows = runner.load(tmp_path / "a", tmp_path / "b")
    assert [Path(each).name for each in rows["sweep"]] == ["a", "b"]
    assert rows[["solver.x", "solver.y"]].notna().to_numpy().tolist() == [[True, False], [False, True]]
    with pytest.raises(wnsw.InputError, match=r"not the folder of a sweep; these are: .*a, .*b"):
        runner.load(tmp_path)


def test_readers_never_see_less_than_before_while_rows_are_added(tmp_path):
    write(tmp_path, [row(0)])
    writing = threading.Thread(target=lambda: [write(tmp_path, [row(number)]) for number in range(1, 40)])
    writing.start()
    counts = []
    while writing.is_alive():
        counts.append(len(runner.load(tmp_path)))
        assert pd.read_parquet(tmp_path)["trial_id"].is_unique
    assert counts == sorted(counts)
    assert len(runner.load(tmp_path)) == 40


@pytest.mark.parametrize(
    ("name", "left"),
    [("trials.parquet", [1, 2, 3]), ("_parts/000000001", [1, 2, 3]), ("_parts/000000002", [1, 3])],
)
def test_a_damaged_file_is_named_and_costs_no_other_row(tmp_path, name, left):
    write(tmp_path, [row(1)])
    write(tmp_path, [row(2)], [row(3)], close=False)
    (name,) = tmp_path.glob(f"{name}*")
    damage(name)
    with pytest.warns(UserWarning, match=f"{name} is damaged"):
        assert sorted(runner.load(tmp_path)["seed"]) == left
    (message,) = write(tmp_path)
    assert f"{name} is damaged" in message
    assert sorted(pd.read_parquet(tmp_path)["seed"]) == left
    assert len(list((tmp_path / "_damaged").iterdir())) == 1


def test_a_full_disk_is_named_and_costs_no_stored_row(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write(tmp_path, [row(1)])
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(SweepError, match="No space left on device"):
        write(tmp_path, [row(2)])
    assert pd.read_parquet(tmp_path)["seed"].tolist() == runner.load(tmp_path)["seed"].tolist() == [1]
    assert not list(tmp_path.rglob(".*"))


def test_a_slow_disk_holds_up_no_caller_and_loses_no_row(tmp_path, monkeypatch):
    writer, disk = Writer(tmp_path, print), threading.Event()
    monkeypatch.setattr("os.fsync", lambda _: disk.wait(60))
    for number in range(5):
        writer.add([row(number)])
    assert not list(tmp_path.rglob("*.par*"))
    disk.set()
    writer.close()
    assert pd.read_parquet(tmp_path)["seed"].tolist() == list(range(5))


def test_a_busy_folder_or_one_with_other_files_is_refused(tmp_path, capsys):
    with locked(tmp_path / "busy"):
        assert main(["sweep", f"output={tmp_path}/busy"]) == 2
    assert "another sweep is running" in capsys.readouterr().err
    assert main(["sweep", f"output={tmp_path}"]) == 2
    assert "holds other files" in capsys.readouterr().err


def test_a_sweep_stored_in_format_1_opens_whole_and_counts_as_done(tmp_path, capsys):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    stored, loaded = pd.read_parquet(folder), runner.load(folder)
    pd.testing.assert_frame_equal(loaded[stored.columns], stored)
    assert stored["status"].value_counts().to_dict() == {"ok": 10, "skipped": 6}
    assert set(stored["seed"]) == {0, 2**63 - 1}
    assert stored.query("instance == 'tight' and weights == 'own'")["objective"].max() == pytest.approx(4.601231)

    assert main(["sweep", "--dry-run", *FORMAT_1_WORDS, f"output={folder}"]) == 0
    printed = capsys.readouterr()
    assert "16 trials, of which 0 to run" in printed.out
    assert "has rows from code version 0.1.0+" in printed.err
    assert main(["status", str(folder)]) == 0
    assert "finished, 16 of 16 trials, 0 failed" in capsys.readouterr().out


@pytest.mark.parametrize("words", [["status"], ["report"], ["sweep"], ["sweep", "--dry-run"]])
def test_a_newer_format_is_refused_by_name(tmp_path, capsys, words):
    folder = shutil.copytree(FORMAT_1, tmp_path / "new")
    manifest = folder / "_sweep.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 7}))
    assert main([*words, f"{'output=' * (words[0] == 'sweep')}{folder}"]) == 2
    assert "format version 7" in capsys.readouterr().err
