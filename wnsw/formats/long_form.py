"""Tables with one line for each agent and item."""

import unicodedata
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Floats, Ints
from wnsw.errors import InputError
from wnsw.formats.grid import EMPTY, Grid
from wnsw.formats.labels import role_of, unescaped
from wnsw.formats.source import Source, check_shape, option
from wnsw.instance import Instance

_NEEDED = ("agent", "item", "value")


def long_form(grid: Grid, source: Source) -> Instance | None:
    """`None` if the table is not of this kind."""
    grid = grid.part(columns=(grid.codes != EMPTY).any(axis=0))
    found = _columns(grid, source)
    if found is None:
        return None
    column_of, header = found
    if source.agents_in == "columns":
        raise InputError(f"the table has one line for each agent and item, so {option('agents_in', 'columns')} is moot")
    lines = grid.part(slice(int(header), None))
    if len(lines.codes) == 0:
        raise InputError("the table has a header but no values")
    source.notes.append("long form, with one line for each agent and item")
    others = [name for column, name in enumerate(grid.texts(grid.codes[0])) if column not in column_of.values()]
    if others:
        source.cautions.append(f"these columns are not used: {', '.join(map(repr, others))}")
    (rows, agents), (columns, items) = _numbered(lines, column_of, source)
    for names in agents, items:
        _note_look_alikes(names, source)
    check_shape(len(agents), len(items), len(rows))
    numbers = lines.part(columns=[column_of[role] for role in ("value", "weight") if role in column_of])
    values = numbers.numbers(source)
    weights = _weights(numbers, values[:, 1], rows, agents, source) if "weight" in column_of else None
    matrix = csr_array((values[:, 0], (rows, columns)), shape=(len(agents), len(items)))
    return Instance(matrix, weights, agents=agents, items=items)


def _columns(grid: Grid, source: Source) -> tuple[dict[str, int], bool] | None:
    """The column of each role, and whether there is a header. Unlabelled, it takes two columns of names."""
    labels = grid.texts(grid.codes[0])
    roles = [role_of(label) for label in labels]
    if source.header is not False and set(_NEEDED) <= set(roles):
        column_of = {}
        for role in {*_NEEDED, "weight"} & set(roles):
            candidates = [column for column, each in enumerate(roles) if each == role]
            exact = [column for column in candidates if labels[column].casefold() == role] or candidates
            if len(exact) > 1:
                raise InputError(
                    f"{grid.show(0, exact[0])} and {grid.show(0, exact[1])} both name the {role}: keep one"
                )
            column_of[role] = exact[0]
        return column_of, True
    text = grid.is_text(grid.codes)
    if len(roles) == 3 and len(text) > 1 and text[1:, :2].all() and not text[1:, 2].any():
        header = bool(text[0, 2]) if source.header is None else source.header
        order = (1, 0, 2) if header and (roles[0] == "item" or roles[1] == "agent") else (0, 1, 2)
        if not header or "item" in roles or len(set(grid.codes[1:, 0].tolist())) < len(text) - 1:
            source.cautions.append(
                f"agents were taken from column {order[0] + 1}, and items from column {order[1] + 1}"
            )
            return dict(zip(_NEEDED, order, strict=True)), header
    return None


def _numbered(lines: Grid, column_of: dict[str, int], source: Source) -> list[tuple[Ints, list[str]]]:
    """For agents, then items: each line's number of it, and the names in the order of first mention.

    Names that differ only in letter case are one, unless that would give some pair two lines.
    """
    spelled = {}
    for kind in "agent", "item":
        for line in np.flatnonzero(lines.codes[:, column_of[kind]] == EMPTY)[:1]:
            raise InputError(f"{lines.place(line, column_of[kind])} is empty, but should hold the name of an {kind}")
        spelled[kind] = [unescaped(name) for name in lines.texts(lines.codes[:, column_of[kind]])]
    for key in str.casefold, str:
        (rows, agents), (columns, items) = numbered = [_number(names, key) for names in spelled.values()]
        pairs = rows * len(items) + columns
        if len(np.unique(pairs)) == len(pairs):
            if merged := sorted({*spelled["agent"], *spelled["item"]} - {*agents, *items}):
                source.cautions.append(
                    f"names that differ only in letter case were taken as one, such as {merged[0]!r}"
                )
            return numbered
    again = int(np.setdiff1d(np.arange(len(pairs)), np.unique(pairs, return_index=True)[1])[0])
    raise InputError(
        f"agent {agents[rows[again]]!r} values item {items[columns[again]]!r} twice, in rows "
        f"{lines.rows[np.argmax(pairs == pairs[again])] + 1} and {lines.rows[again] + 1}"
    )


def _number(names: list[str], key: Callable[[str], str]) -> tuple[Ints, list[str]]:
    seen: dict[str, tuple[int, str]] = {}
    numbers = [seen.setdefault(key(name), (len(seen), name))[0] for name in names]
    return np.array(numbers), [name for _, name in seen.values()]


def _note_look_alikes(names: list[str], source: Source) -> None:
    """Here a slip in one line makes a new agent or item."""
    seen: dict[str, str] = {}
    for name in names:
        plain = "".join(unicodedata.normalize("NFKC", name).casefold().split()).strip(".,;:!?'\"*")
        if seen.setdefault(plain, name).casefold() != name.casefold():
            source.cautions.append(f"{seen[plain]!r} and {name!r} look alike, but were taken as different names")
            return


def _weights(numbers: Grid, stated: Floats, rows: Ints, agents: list[str], source: Source) -> Floats:
    """An agent's weight stands on any of its lines."""
    weights, given = np.full(len(agents), np.nan), numbers.codes[:, 1] != EMPTY
    weights[rows[given]] = stated[given]
    for line in np.flatnonzero(given & (weights[rows] != stated))[:1]:
        raise InputError(f"{numbers.show(line, 1)} is not the weight that {agents[rows[line]]!r} has on another line")
    for row in np.flatnonzero(np.isnan(weights))[:1]:
        raise InputError(f"agent {agents[row]!r} has no weight: write 0 for none")
    source.weights_from = "the file's weight column"
    return weights
