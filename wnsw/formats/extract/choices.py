"""The draft of lists of choices."""

from dataclasses import replace

import numpy as np

from wnsw.core.arrays import Ints
from wnsw.formats.extract.body import Body
from wnsw.formats.extract.spellings import (
    mistyped_choices,
    numbered,
    sent_twice,
    slips_among,
    with_case_merged,
    with_whole_numbers_merged,
)
from wnsw.formats.files.draft import Draft, draft_of_choices
from wnsw.formats.files.grid import EMPTY, Grid
from wnsw.formats.remarks import Remark, warning


def choices_draft(body: Body) -> Draft:
    layout = body.layout
    lists = body.cells(layout.values)
    lists = lists.split(layout.separator) if layout.separator else lists
    codes = lists.used_codes()
    blanks = [code for code, text in zip(codes, lists.texts(codes), strict=True) if text in layout.scale.words]
    lists = replace(lists, codes=np.where(np.isin(lists.codes, blanks), EMPTY, lists.codes))
    lists.check_no_errors()
    rows, places = np.nonzero(lists.codes)
    columns, items, remarks = _items(lists, lists.codes[rows, places])
    agents = body.cells(layout.names).names() if layout.names else range(len(lists.codes))
    draft = draft_of_choices(
        np.column_stack([rows, columns]), (places + 1).astype(np.float64), agents, items, layout.scale
    )
    draft = replace(draft, labels=(layout.names[0].label if layout.names else "", ""))
    return body.with_margins(draft.noting(*remarks, *sent_twice(agents)))


def _items(lists: Grid, codes: Ints) -> tuple[Ints, list[str], list[Remark]]:
    """Return the item of each choice, and the items: in order if they are numbers, and else as first mentioned."""
    columns, items, remarks = with_case_merged(*numbered(lists, codes[:, None]))
    columns, items = with_whole_numbers_merged(columns, items)
    if "0" in items and len(items) > 1:
        remarks.append(warning("'0' was taken as an item: if it stands for no choice, empty those cells"))
    remarks += list(slips_among(items)) or mistyped_choices(items, np.bincount(columns))
    if all(item.isdecimal() for item in items):
        order = sorted(range(len(items)), key=lambda column: (len(items[column]), items[column]))
        return np.argsort(order)[columns], [items[column] for column in order], remarks
    return columns, items, remarks
