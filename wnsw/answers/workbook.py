"""An answer as an Excel workbook, with sheets by person and by item, and a summary."""

import io
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from wnsw.answers import summary
from wnsw.answers.account import Account
from wnsw.answers.words import shown
from wnsw.formats.cells.labels import ALLOCATION_SHEET, ALLOCATION_SHEET_HEADER
from wnsw.solution import Solution

Line = list[Any]


class _Column(NamedTuple):
    title: str
    width: int = 13
    format: str = "General"


_BY_PERSON = (
    _Column("Name", 28),
    _Column("Receives", 60),
    _Column("Items"),
    _Column("Own value"),
    _Column("Share", format="0.0%"),
    _Column("Entitled to", format="0.0#%"),
    _Column("Best choice"),
)
_BY_ITEM = (
    *(_Column(title, 32) for title in ALLOCATION_SHEET_HEADER),
    _Column("Own value"),
    _Column("Choice"),
    _Column("Owners"),
    _Column("Most owners"),
)
_SUMMARY = (_Column("Summary", 110), _Column("Count"))


def workbook(solution: Solution) -> bytes:
    """Return the workbook."""
    account = Account(solution)
    book = Workbook(write_only=True)
    _add_sheet(book, "By person", _BY_PERSON, _by_person(account))
    _add_sheet(book, ALLOCATION_SHEET, _BY_ITEM, _by_item(account))
    _add_sheet(book, "Summary", _SUMMARY, _summary(account))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _by_person(account: Account) -> Iterator[Line]:
    for row, holdings in enumerate(account.holdings):
        value = account.solution.utilities[row]
        share = value / account.totals[row] if account.totals[row] else None
        best_choice = min((each.choice for each in holdings if each.choice), default=None)
        figures = len(holdings), value, share, account.instance.weights[row], best_choice
        yield [account.agents[row], account.bundle(row), *figures]


def _by_item(account: Account) -> Iterator[Line]:
    """Yield a line for each item and owner. An item left over has one without an owner."""
    for whole, holders in enumerate(account.holders):
        column = account.wholes.starts[whole]
        most = 1 if account.rules is None else account.rules.max_owners[column]
        if not holders:
            yield [account.items[whole], None, None, None, 0, most]
        for each in holders:
            yield [each.label, account.agents[each.row], each.value, each.choice or None, account.loads[column], most]


def _summary(account: Account) -> Iterator[Line]:
    for tally in summary.tallies(account):
        yield from ([f"{tally.title}: {label}", count] for label, count in tally.counts.items())
    source = account.instance.source
    paragraphs = (
        [*summary.unserved(account), *summary.leftovers(account)],
        [summary.aim(account), summary.proof(account), summary.tie(account), summary.lot(account)],
        [f"{each.claim}: " + (f"no. {each.breach}" if each.breach else "yes") for each in summary.fairness(account)],
        list(summary.rules_in_words(account)),
        [] if source is None else [f"Read from {shown(source.file)}:", *map(shown, source.remarks)],
    )
    for paragraph in filter(None, paragraphs):
        yield from [[], *([line] for line in paragraph if line)]


def _add_sheet(book: Workbook, title: str, columns: tuple[_Column, ...], lines: Iterable[Line]) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for place, column in enumerate(columns, 1):
        sheet.column_dimensions[get_column_letter(place)].width = column.width
    header = [WriteOnlyCell(sheet, column.title) for column in columns]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    wrapped = Alignment(wrap_text=True, vertical="top")
    for line in lines:
        cells = [WriteOnlyCell(sheet, value) for value in line]
        for cell, value, column in zip(cells, line, columns, strict=False):
            cell.number_format, cell.alignment = column.format, wrapped
            if isinstance(value, str):  # never a formula or an error code, even once the cell is edited
                cell.data_type, cell.quotePrefix = "s", True
        sheet.append(cells)
