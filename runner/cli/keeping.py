"""What `solve --keep` adds to the explanation: what changed, and what keeping the rest costs."""

import math
from argparse import Namespace
from collections.abc import Callable, Hashable, Iterator
from itertools import islice
from pathlib import Path

import wnsw
from runner.cli.explanation import MOST_LINES
from runner.cli.files import printing_warnings
from wnsw.answers.account import Account
from wnsw.answers.words import counted, percent, shown
from wnsw.formats.reading import read_pairs
from wnsw.methods.registry import record_of

_NO_COST = 1e-9  # a smaller difference is rounding


def pairs_to_keep(args: Namespace, instance: wnsw.Instance) -> list[tuple[Hashable, Hashable]]:
    """Return the pairs of `--keep`. Warnings go to standard error."""
    if args.method not in wnsw.METHODS:
        raise wnsw.InputError(f"--keep needs a built-in method, not {args.method}")
    with printing_warnings():
        pairs = read_pairs(Path(args.keep), instance)
    if any(output.exists() and output.samefile(args.keep) for output in args.output):
        raise wnsw.InputError(f"--output would overwrite the earlier answer, {args.keep}: choose another name")
    return pairs


def changes(solution: wnsw.Solution) -> Iterator[str]:
    """Yield the counts, and a line for each agent whose bundle has changed."""
    assert solution.changes is not None
    removed, added = solution.changes
    kept = len(solution.pairs) - len(added)
    earlier = counted(kept + len(removed), "earlier pair")
    yield f"Kept {kept:,} of {earlier}: {len(removed):,} removed, {len(added):,} added."
    by_agent: dict[Hashable, dict[str, list[Hashable]]] = {}
    for verb, pairs in ("loses", removed), ("gets", added):
        for agent, item in pairs:
            by_agent.setdefault(agent, {}).setdefault(verb, []).append(item)
    account = Account(solution)
    for agent, moves in islice(by_agent.items(), MOST_LINES):
        name = account.agent_named(agent) if agent in solution.instance.agents else _gone(agent)
        yield f"  {name} " + "; ".join(f"{verb} {_labels(account, items)}" for verb, items in moves.items())
    if len(by_agent) > MOST_LINES:
        yield f"  and {len(by_agent) - MOST_LINES:,} more: --output answer.json lists all changes."


def _labels(account: Account, items: list[Hashable]) -> str:
    names = account.instance.items
    present = account.labels([names.index(item) for item in items if item in names])
    return ", ".join(present + [_gone(item) for item in items if item not in names])


def _gone(name: Hashable) -> str:
    return f"{shown(name)} (gone)"


def cost_of_keeping(solution: wnsw.Solution, solve: Callable[[wnsw.Instance], wnsw.Solution]) -> str:
    """Return how the answer compares with the one that `solve` finds afresh."""
    assert solution.changes is not None
    try:
        fresh = solve(solution.instance)
    except wnsw.NoAllocationYetError:
        return "A fresh solve found no allocation in the time, so the cost of keeping is not known."
    removed, added = solution.changes
    earlier = (_named_pairs(solution) - set(added)) | set(removed)
    moves = f"remove {len(earlier - _named_pairs(fresh)):,} of the earlier pairs"
    if record_of(solution.method).maximises_total:
        aim = "total value"
        ours = float(solution.utilities.sum())
        theirs = float(fresh.utilities.sum())
        loss = 1 - ours / theirs if theirs else 0.0
    else:
        aim = "welfare"
        loss = -math.expm1(min(solution.objective - fresh.objective, 0))
    if loss <= _NO_COST:
        return f"Keeping costs nothing beside a fresh solve, which finds no more {aim}, and would {moves}."
    return f"Keeping costs {percent(loss)} of the {aim} of a fresh solve, which would {moves}."


def _named_pairs(solution: wnsw.Solution) -> set[tuple[Hashable, Hashable]]:
    return {(agent, item) for agent, items in solution.bundles.items() for item in items}
