"""A solution in plain words."""

import copy
import dataclasses
import math
import textwrap
from collections.abc import Hashable, Iterator, Sequence

import numpy as np
from rich.cells import cell_len

import wnsw
from runner.store.text import counted, printable
from wnsw.short_names import short_names

_WIDTH = 100
_OPTIMAL = 1e-6


def explanation(solution: wnsw.Solution) -> Iterator[str]:
    solution = _with_short_names(solution)
    for part in _table, _items, _unserved, _quality, _fairness:
        if lines := list(part(solution)):
            yield from ["", *lines]


def _with_short_names(solution: wnsw.Solution) -> wnsw.Solution:
    """Return the same solution, with `Kiln` for a name such as `How much would you like it? [Kiln]`."""
    instance = copy.copy(solution.instance)
    instance.agents, instance.items = tuple(short_names(instance.agents)), tuple(short_names(instance.items))
    return dataclasses.replace(solution, instance=instance, owner=None, pairs=solution.pairs)


def percent(gap: float) -> str:
    """Rounded up, so that a proved gap is never understated."""
    if not 0 < gap < 1e6:
        return "0%" if gap <= 0 else f"{100 * gap:.1e}%"
    places = max(1 - math.floor(math.log10(100 * gap)), 0)
    return f"{math.ceil(100 * gap * 10**places) / 10**places:.{places}f}%"


def _table(solution: wnsw.Solution) -> Iterator[str]:
    instance = solution.instance
    totals = instance.values.sum(axis=1)
    rows = [("agent", "entitled", "value", "share")] + [
        (printable(agent), f"{weight:.1%}", f"{value:.10g}", f"{value / total:.1%}" if total else "-")
        for agent, weight, value, total in zip(
            instance.agents, instance.weights, solution.utilities, totals, strict=True
        )
    ]
    widths = [max(cell_len(row[column]) for row in rows) for column in range(4)]
    bundles = ["items"] + [", ".join(map(printable, items)) or "-" for items in solution.bundles.values()]
    for (name, *figures), bundle in zip(rows, bundles, strict=True):
        cells = [name + " " * (widths[0] - cell_len(name)), *map(str.rjust, figures, widths[1:])]
        yield "  ".join([*cells, bundle])
    yield "(share: the bundle's part of what all the items are worth to that agent)"


def _items(solution: wnsw.Solution) -> Iterator[str]:
    """Under rules an item may have several owners, or none."""
    instance = solution.instance
    if instance.constraints is None:
        return
    loads = np.bincount(solution.pairs[:, 1], minlength=instance.shape[1])
    if instance.constraints.shares_items:
        low, high = int(loads.min()), int(loads.max())
        yield f"Each item has {f'{low} to ' * int(low < high)}{counted(high, 'owner')}."
    if left_over := [instance.items[column] for column in np.flatnonzero(loads == 0)]:
        yield from _wrapped(f"Left over, {len(left_over):,} of {counted(len(loads), 'item')}", left_over)
    else:
        yield "No item is left over."
    if unwanted := int(np.count_nonzero(instance.values_at(solution.pairs) == 0)):
        yield f"To meet the rules, an agent gets an item worth 0 to it in {counted(unwanted, 'case')}."


def _wrapped(heading: str, names: Sequence[Hashable]) -> list[str]:
    return textwrap.wrap(f"{heading}: {', '.join(map(printable, names))}", _WIDTH, subsequent_indent="    ")


def _unserved(solution: wnsw.Solution) -> Iterator[str]:
    instance, unserved = solution.instance, set(solution.unserved)
    totals = dict(zip(instance.agents, instance.values.sum(axis=1), strict=True))
    indifferent = [agent for agent in solution.unserved if totals[agent] == 0]
    crowded_out = [agent for agent in solution.unserved if totals[agent] > 0]
    if unserved:
        yield f"Unserved: {len(unserved):,} of {instance.shape[0]:,} agents. No allocation serves more."
    shortage = "The items that they value are too few for all who need one"
    if instance.constraints is not None:
        shortage = "The rules leave none of the items that they value for them"
    reasons = {"They value no item": indifferent, shortage: crowded_out}
    for reason, agents in reasons.items():
        if agents:
            yield from _wrapped(f"  {reason}", agents)


def _quality(solution: wnsw.Solution) -> Iterator[str]:
    if solution.unserved:
        yield f"Nash welfare is 0 while anyone is unserved. Over the rest, the objective is {solution.objective:.7g}."
    else:
        yield f"Weighted Nash welfare: {solution.nsw:.7g}"
    gap, stopped = solution.gap, solution.status == "time_limit"
    allocation = "allocation" if solution.instance.constraints is None else "allocation within the rules"
    if solution.kept is not None:
        allocation += " that holds the kept pairs"
    if gap is None:
        yield f"{solution.method} proves nothing about how good that is. For a proof, use --method exact."
    elif gap <= _OPTIMAL:
        yield f"Proved optimal: no {allocation} is better by even one part in a million."
    else:
        larger_gap = "--gap 0" if solution.method == "exact" else "--method exact"
        advice = (
            "The time ran out: a larger --time-limit narrows that."
            if stopped
            else f"To close that gap, use {larger_gap}."
        )
        yield f"Proved: no {allocation} is more than {percent(gap)} better. {advice}"


def _fairness(solution: wnsw.Solution) -> Iterator[str]:
    """Under equal weights the weighted kinds of envy say nothing new, and under others the plain kinds do not apply."""
    weights, audit = solution.instance.weights, wnsw.audit(solution.instance, solution)
    kinds = ("ef", "efx", "ef1") if weights.min() == weights.max() else ("wef", "wef1", "wwef1")
    yield "Fairness:"
    for finding in map(audit.__getitem__, (*kinds, "wprop", "wprop1")):
        yield f"  {'yes' if finding else 'no '}  {finding.title}" + (
            "" if finding else f": {printable(finding.reason)}"
        )
