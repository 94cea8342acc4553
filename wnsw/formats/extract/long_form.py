"""The draft of a table in long form, which has a line for each pair of an agent and an item."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Flags, Ints
from wnsw.errors import InputError
from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.labels import LIMITS
from wnsw.formats.cells.vocabulary import key_of
from wnsw.formats.cells.words import CONFLICT
from wnsw.formats.extract.body import Body, with_setting
from wnsw.formats.extract.spellings import numbered, slips_among, with_case_merged
from wnsw.formats.files.draft import Draft
from wnsw.formats.files.grid import EMPTY, Grid, count_distinct, first_filled
from wnsw.formats.layout.layout import Margin, in_words
from wnsw.formats.remarks import Remark, option
from wnsw.formats.sizes import check_shape


def long_form_draft(body: Body) -> Draft:
    layout = body.layout
    pairs, agents, items, remarks = _pairs(body)
    check_shape(len(agents), len(items), len(pairs))
    bids = body.cells(layout.values)
    draft = Draft.of(
        csr_array((body.values(bids)[:, 0], pairs.T), shape=(len(agents), len(items))),
        agents,
        items,
        stated=pairs[bids.codes[:, 0] != EMPTY] if "empty" in body.options.forbid else None,
        marked={word: pairs[found[:, 0]] for word, found in body.marked(bids).items()},
        labels=(layout.names[0].label, layout.items[0].label),
        remarks=remarks,
    )
    for margin in layout.margins:
        if margin.setting in ("weights", *LIMITS):
            draft = _with_amounts(draft, body, margin, pairs)
        else:
            draft = _with_ticks(draft, margin, pairs[_ticked(body.margin(margin), any_text=margin.setting == CONFLICT)])
    return draft


def _pairs(body: Body) -> tuple[Ints, list[str], list[str], list[Remark]]:
    """Return each line's row and column in the draft, the names of the agents and of the items, and remarks on them.

    Names that differ only in letter case are one, unless that would give some pair two lines.
    """
    exact: list[tuple[Ints, list[str], list[Remark]]] = []
    for kind, key in ("agent", body.layout.names), ("item", body.layout.items):
        names = body.cells(key)
        if not (is_named := names.codes.any(axis=1)).all():
            raise InputError(
                f"{names.place(int(is_named.argmin()), 0)} is empty, but should hold the name of an {kind}"
            )
        names.check_no_errors()
        exact.append((*numbered(names, names.codes), []))
    merged = [with_case_merged(numbers, spellings) for numbers, spellings, _ in exact]
    for (rows, agents, on_agents), (columns, items, on_items) in merged, exact:
        cells = rows * len(items) + columns
        if count_distinct(cells) == len(cells):
            remarks = [*on_agents, *on_items, *slips_among(agents), *slips_among(items)]
            return np.column_stack([rows, columns]), agents, items, remarks
    # Even with the exact names, a pair has two lines. This is the first line that repeats one.
    again = int(np.setdiff1d(np.arange(len(cells)), np.unique(cells, return_index=True)[1])[0])
    raise InputError(
        f"agent {agents[rows[again]]!r} values item {items[columns[again]]!r} twice, in rows "
        f"{names.rows[np.argmax(cells == cells[again])] + 1} and {names.rows[again] + 1}. Agents were taken from "
        f"{in_words(*body.layout.names[0])} and items from {in_words(*body.layout.items[0])}: if that is wrong, name "
        "the columns (--agent-column, --item-column)"
    )


def _with_amounts(draft: Draft, body: Body, margin: Margin, pairs: Ints) -> Draft:
    """Return the draft with a column's weights or limits. One may stand on any of its owner's lines, if they agree."""
    owners, names = (pairs[:, 1], draft.columns) if margin.setting.endswith("owners") else (pairs[:, 0], draft.rows)
    cells = body.margin(margin)
    first, disagrees = first_filled(cells, owners)
    if disagrees.any():
        line = int(disagrees.argmax())
        what = "weight" if margin.setting == "weights" else "limit"
        raise InputError(
            f"{cells.show(line, 0)} is not the {what} that {names[owners[line]]!r} has on another line. "
            f"To leave the column out, set {option('ignore_columns', margin.line.label)}"
        )
    return body.with_amounts(draft, margin, cells.part(first), names)


def _with_ticks(draft: Draft, margin: Margin, ticked: Ints) -> Draft:
    """Return the draft with these pairs as conflicts, or as forbidden or forced."""
    if margin.setting == CONFLICT:
        conflicts = np.vstack([draft.marked.get(CONFLICT, ticked[:0]), ticked])
        return replace(draft, marked={**draft.marked, CONFLICT: conflicts})
    pairs: list[Any] = draft.named(ticked)
    if margin.setting == "zeros_forbidden":
        margin = margin._replace(setting="forbidden")
        pairs = ["zeros"] if pairs else []
    earlier = () if margin.asked else draft.settings.get(margin.setting, ())
    return with_setting(draft, margin, [*earlier, *pairs])


def _ticked(cells: Grid, any_text: bool) -> Flags:
    """Return which lines say yes. With `any_text`, so does a reason such as `same institution`."""
    ticks = []
    for code, text in zip(cells.used_codes(), cells.texts(cells.used_codes()), strict=True):
        key = key_of(text.removesuffix(".0"))
        if key in vocabulary.BLANKS or text in ("-", "No conflict", "no conflict"):
            continue
        if key not in vocabulary.TICKS and not any_text:
            raise InputError(f"{cells.show_code(code)} should be yes or no")
        ticks.append(code)
    return np.isin(cells.codes[:, 0], ticks)
