"""What `solve --keep` adds to the explanation: what changed, and what keeping the rest costs."""

import math
from argparse import Namespace
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path

import wnsw
from runner.cli.explanation import percent
from runner.cli.files import printing_warnings
from runner.store.text import counted, printable
from wnsw.formats.reading import read_pairs
from wnsw.methods.registry import record_of
from wnsw.short_names import short_names

_NO_COST = 1e-9  # a smaller difference is rounding


def pairs_to_keep(args: Namespace, instance: wnsw.Instance) -> list[tuple[Hashable, Hashable]]:
    """Return the pairs of `--keep`. Warnings go to standard error."""
    if args.method not in wnsw.METHODS:
        raise wnsw.InputError(f"--keep needs a built-in method, not {args.method}")
    with printing_warnings():
        pairs = read_pairs(Path(args.keep), instance)
    if args.output is not None and Path(args.output).exists() and Path(args.output).samefile(args.keep):
        raise wnsw.InputError(f"--output would overwrite the earlier answer, {args.keep}: choose another name")
    return pairs


def changes(solution: wnsw.Solution) -> Iterator[str]:
    """Yield the counts, and a line for each agent whose bundle has changed."""
    assert solution.changes is not None
    instance, (removed, added) = solution.instance, solution.changes
    kept = len(solution.pairs) - len(added)
    earlier = counted(kept + len(removed), "earlier pair")
    yield f"Kept {kept:,} of {earlier}: {len(removed):,} removed, {len(added):,} added."
    agents, items = (dict(zip(names, short_names(names), strict=True)) for names in (instance.agents, instance.items))
    by_agent: dict[Hashable, dict[str, list[str]]] = {}
    for verb, pairs in ("loses", removed), ("gets", added):
        for agent, item in pairs:
            by_agent.setdefault(agent, {}).setdefault(verb, []).append(_shown(item, items))
    for agent, parts in by_agent.items():
        yield f"  {_shown(agent, agents)} " + "; ".join(f"{verb} {', '.join(names)}" for verb, names in parts.items())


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
    if record_of(str(solution.method)).maximises_total:
        aim, ours, theirs = "total value", float(solution.utilities.sum()), float(fresh.utilities.sum())
        loss = 1 - ours / theirs if theirs else 0.0
    else:
        aim, loss = "welfare", -math.expm1(min(solution.objective - fresh.objective, 0))
    if loss <= _NO_COST:
        return f"Keeping costs nothing beside a fresh solve, which finds no more {aim}, and would {moves}."
    return f"Keeping costs {percent(loss)} of the {aim} of a fresh solve, which would {moves}."


def _named_pairs(solution: wnsw.Solution) -> set[tuple[Hashable, Hashable]]:
    return {(agent, item) for agent, items in solution.bundles.items() for item in items}


def _shown(name: Hashable, short: dict[Hashable, Hashable]) -> str:
    return printable(short[name]) if name in short else f"{printable(name)} (gone)"
