"""A solution in plain words, for the terminal."""

import textwrap
from collections.abc import Iterator

from rich.cells import cell_len

import wnsw
from wnsw.answers import summary
from wnsw.answers.account import Account

MOST_LINES = 40  # a longer list of agents would not fit a screen
_MOST_PAIRS = 1000  # nor would more names of items
_WIDTH = 100
_BAR_WIDTH = 30


def explanation(solution: wnsw.Solution, in_full: bool = False) -> Iterator[str]:
    """Yield the lines. Unless it is asked for `in_full`, a large answer has a summary in place of the allocation."""
    account = Account(solution)
    is_small = len(account.agents) <= MOST_LINES and len(solution.pairs) <= _MOST_PAIRS
    allocation = _table if is_small or in_full else _tallies
    for part in allocation, summary.leftovers, _unserved, _quality, _ties, _fairness:
        if lines := list(part(account)):
            yield from ["", *lines]


def _table(account: Account) -> Iterator[str]:
    lines = [("agent", "entitled", "value", "share", "items")]
    for row, name in enumerate(account.agents):
        value = account.solution.utilities[row]
        share = f"{value / account.totals[row]:.1%}" if account.totals[row] else "-"
        items = ", ".join(account.labels(account.columns_of(row))) or "-"
        lines.append((name, f"{account.instance.weights[row]:.1%}", f"{value:.10g}", share, items))
    widths = [max(cell_len(line[column]) for line in lines) for column in range(4)]
    for name, *figures, items in lines:
        padded_name = name + " " * (widths[0] - cell_len(name))
        yield "  ".join([padded_name, *map(str.rjust, figures, widths[1:]), items])
    yield "(share: the bundle's part of what all the items are worth to that agent)"


def _tallies(account: Account) -> Iterator[str]:
    for tally in summary.tallies(account):
        yield f"{tally.title}:"
        total = sum(tally.counts.values())
        for label, count in tally.counts.items():
            yield f"  {label:18}{count:8,}  {'#' * round(_BAR_WIDTH * count / total)}".rstrip()
    yield "For who gets what, use --output answer.html, .xlsx or .csv."


def _unserved(account: Account) -> Iterator[str]:
    for sentence in summary.unserved(account):
        yield from textwrap.wrap(sentence, _WIDTH, subsequent_indent="    ")


def _quality(account: Account) -> Iterator[str]:
    solution = account.solution
    if solution.unserved:
        yield f"Nash welfare is 0 while anyone is unserved. Over the rest, the objective is {solution.objective:.7g}."
    else:
        yield f"Overall score (weighted Nash welfare): {solution.nsw:.7g}"
    yield f"{summary.proof(account)} {_advice(solution)}".rstrip()


def _advice(solution: wnsw.Solution) -> str:
    """Return the option that would prove more, if there is more to prove."""
    if solution.gap is None:
        return "For a proof, use --method exact."
    if solution.gap <= summary.OPTIMAL:
        return ""
    if solution.status == "time_limit":
        return "The time ran out: a larger --time-limit narrows that."
    return f"To close that gap, use {'--gap 0' if solution.method == 'exact' else '--method exact'}."


def _ties(account: Account) -> Iterator[str]:
    if tie := summary.tie(account):
        yield tie
    if lot := summary.lot(account):
        yield lot
    elif tie:
        yield "To decide by lot, use --shuffle with a number that all have agreed on."


def _fairness(account: Account) -> Iterator[str]:
    yield f"Fairness, {summary.measure_of_fairness(account)}:"
    for verdict in summary.fairness(account):
        yield f"  {'no ' if verdict.breach else 'yes'}  {verdict.claim}"
        if verdict.breach:
            yield f"         {verdict.breach}"
