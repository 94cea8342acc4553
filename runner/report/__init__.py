"""From sweeps' rows to one HTML page, with its figures as PDF and SVG and its tables as CSV and LaTeX."""

from collections.abc import Callable, Sequence
from pathlib import Path

from runner.report.comparison import Comparison
from runner.report.destination import DEFAULT_NAME, drafting
from runner.report.page import write_page
from runner.report.selection import select
from runner.store.text import counted


def write_report(
    folders: Sequence[Path], warn: Callable[[str], None], where: Sequence[str] = (), output: Path | None = None
) -> Path:
    """Returns the page. An earlier report is replaced once the new one is whole."""
    selection = select(folders, where, warn)
    comparison = Comparison(selection.rows)
    if count := int(comparison.rows["above_bound"].sum()):
        warn(f"contradiction: {counted(count, 'result')} above a proved bound; see the top of the report")
    output = output or folders[0] / DEFAULT_NAME
    with drafting(output) as draft:
        write_page(draft, selection, comparison)
    return output / "index.html"
