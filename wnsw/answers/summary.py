"""The whole answer in sentences and tallies. The terminal, the page and the workbook share them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wnsw.answers.account import Account
from wnsw.answers.obstacles import quota_title
from wnsw.answers.ties import find_tie
from wnsw.answers.words import counted, listed, number, percent, span
from wnsw.fairness import Finding, audit
from wnsw.methods.registry import METHODS
from wnsw.quotas import Quota

OPTIMAL = 1e-6  # a gap that counts as none
_CHOICES = {1: "a first choice", 2: "a second choice", 3: "a third choice", 4: "a lower choice", 0: "nothing of value"}
_QUOTAS_NAMED = 3  # of those with the same limits: one flag can make hundreds

_NO_ENVY = "Nobody would rather have another's bundle"
_ONE_ITEM = "Any envy ends if one item is taken from the other's bundle"
# Each list runs from the strongest property to the weakest, so nothing is said after the first that holds.
_EQUAL_ENVY = {"ef": _NO_ENVY, "efx": "Any envy ends whichever valued item the other gives up", "ef1": _ONE_ITEM}
_WEIGHTED_ENVY = {
    "wef": f"{_NO_ENVY}, allowing for entitlements",
    "wef1": _ONE_ITEM,
    "wwef1": "Any envy ends if one item is taken from the other, or copied for the envious",
}
_SHARES = {
    "wprop": "Everyone gets at least their entitled share of the whole",
    "wprop1": "One more item would bring anyone up to that share",
}


class Tally(NamedTuple):
    """Counts that add up to all agents or all items."""

    title: str
    counts: dict[str, int]


class Verdict(NamedTuple):
    """A fairness property in plain words, and its worst breach, which is empty if it holds."""

    claim: str
    breach: str


def tallies(account: Account) -> Iterator[Tally]:
    """Yield how many got which choice, and under rules the loads against their limits."""
    best = Counter(account.best_choices(lowest=max(_CHOICES)).tolist())
    yield Tally("The best item that each received", {label: best[choice] for choice, label in _CHOICES.items()})
    if (rules := account.rules) is None:
        return
    if rules.max_items.min() < account.instance.shape[1]:
        yield _against_limits("Bundles against their limits", account.sizes, rules.max_items, "empty")
    columns = account.wholes.starts[:-1]
    yield _against_limits("Items against their limits", account.loads[columns], rules.max_owners[columns], "left over")


def _against_limits(title: str, loads: np.ndarray, limits: np.ndarray, empty: str) -> Tally:
    kinds = {
        "full": (loads > 0) & (loads >= limits),
        "with room left": (loads > 0) & (loads < limits),
        empty: loads == 0,
    }
    return Tally(title, {label: int(flags.sum()) for label, flags in kinds.items()})


def leftovers(account: Account) -> Iterator[str]:
    """Yield how many owners the items have, and which have none. Without rules each has one, and nothing is said."""
    if account.rules is None:
        return
    if account.rules.shares_items:
        most = account.loads.max()
        yield f"Each item has {span(account.loads.min(), most)} owner{'s' * int(most != 1)}."
    if left := account.labels(np.flatnonzero(account.loads == 0)):
        yield f"Left over, {len(left):,} of {counted(len(account.items), 'item')}: {listed(left)}"
    else:
        yield "No item is left over."
    pairs = account.solution.pairs
    rows, columns = pairs[account.instance.values_at(pairs) == 0].T
    if unwanted := len(set(zip(rows, account.wholes.of_column[columns], strict=True))):
        yield f"To meet the rules, someone gets an item worth 0 to them in {counted(unwanted, 'case')}."


def why_nothing(account: Account, row: int) -> str:
    """Return why an agent has nothing of value."""
    if account.totals[row] == 0:
        return "They value no item"
    if account.instance.weights[row] == 0:
        return "Their entitlement is 0"
    if account.maximises_total or account.solution.method not in METHODS:
        return "The method gave them none of the items that they value"
    if account.rules is None:
        return "The items that they value are too few for all who need one"
    return "The rules leave none of the items that they value for them"


def unserved(account: Account) -> Iterator[str]:
    """Yield who has nothing of value, and why."""
    by_reason: dict[str, list[str]] = {}
    for row in np.flatnonzero(account.solution.utilities == 0).tolist():
        by_reason.setdefault(why_nothing(account, row), []).append(account.agents[row])
    if count := len(account.solution.unserved):
        proof = "" if account.solution.bound is None else " No allocation serves more."
        yield f"Unserved: {count:,} of {len(account.agents):,} agents get nothing that they value.{proof}"
    for reason, agents in by_reason.items():
        yield f"{reason}: {listed(agents, 20)}"


def aim(account: Account) -> str:
    """Return what the score is, for a reader who has not heard of Nash welfare."""
    if account.maximises_total:
        return "This allocation was chosen for the largest total of values, however unevenly they fall."
    weighted = "everyone counts the same" if account.has_equal_weights else "each counts by their entitlement"
    # Where some must go without, the size of the numbers does affect who that is.
    scale = "" if account.solution.unserved else ", and nobody profits from writing bigger numbers throughout"
    # A method with no bound, such as a user's own, may not pursue these aims at all.
    origin = f"This allocation was made by {account.quote(account.solution.method)}. It can be judged by two aims. "
    return (origin if account.solution.bound is None else "") + (
        "First, as many as possible should get something that they value. After that, the aim is the highest overall "
        f"score: an average of what the bundles are worth to those who get them, in which {weighted}. "
        "This kind of average (the Nash welfare) counts percentages, not points. So the same gain counts for more "
        f"when it goes to someone who has little{scale}."
    )


def proof(account: Account) -> str:
    """Return what is proved of the score."""
    solution = account.solution
    rivals = "allocation" if account.rules is None else "allocation within the rules"
    if solution.kept is not None:
        rivals += " that holds the kept pairs"
    if solution.gap is None:
        return f"{account.quote(solution.method)} proves nothing about how good this allocation is."
    if solution.gap <= OPTIMAL:
        text = f"Proved optimal: no {rivals} is better by even one part in a million."
    else:
        text = f"Proved: no {rivals} is more than {percent(solution.gap)} better."
    if divided := [account.items[whole] for whole in np.flatnonzero(account.wholes.sizes > 1)]:
        text += f" The proof is for {listed(divided)} in hundredths: a finer split may be slightly better."
    return text


def lot(account: Account) -> str:
    """Return how ties were decided, if by lot."""
    seed = account.solution.shuffle
    return "" if seed is None else f"Ties were decided by lot, with the seed {seed}."


def tie(account: Account) -> str:
    """Return an equally good swap in which somebody fares differently, if one is found."""
    found = None if account.maximises_total else find_tie(account.solution)  # its ties are those of the welfare
    if found is None:
        return ""
    one, other = account.agents[found.row], account.agents[found.other]
    swap = f"{one} gave {other} {listed(account.labels(found.gives))}"
    if len(found.takes):
        swap += f" in return for {listed(account.labels(found.takes))}"
    decided = "The order of the input" if account.solution.shuffle is None else "The lot"
    return f"A tie: it would be equally good if {swap}, though the two would fare differently. {decided} decided."


def measure_of_fairness(account: Account) -> str:
    """Return how the tests of fairness count, as the end of a heading."""
    own_values = "by each one's own values"
    return own_values if account.rules is None else f"{own_values}, and for what the rules let them hold"


def fairness(account: Account) -> Iterator[Verdict]:
    """Yield verdicts on envy and on shares, each from the strongest property down to the first that holds.

    Under equal weights the weighted kinds of envy say nothing new, and under others the plain kinds do not apply.
    """
    findings = audit(account.instance, account.solution)
    for claims in _EQUAL_ENVY if account.has_equal_weights else _WEIGHTED_ENVY, _SHARES:
        for name, claim in claims.items():
            finding = findings[name]
            yield Verdict(claim, "" if finding else _breach(account, finding))
            if finding:
                break


def _breach(account: Account, finding: Finding) -> str:
    assert finding.has is not None and finding.needs is not None
    claim = "falls short" if finding.other is None else f"envies {account.agent_named(finding.other)}"
    if finding.item is not None:
        claim += f", even {'given' if finding.other is None else 'apart from'} {account.item_named(finding.item)}"
    figures = f"a value of {number(finding.has)}, where {number(finding.needs)} would be needed"
    return f"{account.agent_named(finding.agent)} {claim}: {figures}"


def rules_in_words(account: Account) -> Iterator[str]:
    """Yield the rules, a sentence each."""
    rules = account.rules
    if rules is None:
        yield "Every item is given out, and none has two owners."
    else:
        yield from (f"{part[0].upper()}{part[1:]}." for part in _limits_and_pairs(account))
        yield from _quotas(account, rules.quotas)
    for whole in np.flatnonzero(account.wholes.sizes > 1):
        yield f"{account.items[whole]} may be split, in hundredths."
    if account.solution.changes is not None:
        removed, added = map(len, account.solution.changes)
        yield f"As much as possible of an earlier answer was kept: {counted(removed, 'pair')} removed, {added:,} added."


def _quotas(account: Account, quotas: Sequence[Quota]) -> Iterator[str]:
    """Yield a sentence for each set of quotas that have the same limits."""
    titles: dict[str, list[str]] = {}
    for quota in quotas:
        whose = {"agent": "in each bundle", "item": "for each item", None: "in all"}[quota.per]
        titles.setdefault(f"{quota.limits} {whose}", []).append(quota_title(account, quota))
    for limits, alike in titles.items():
        by = "by" if len(alike) == 1 else "by each of these separately:"
        yield f"{limits.capitalize()}, {by} {listed(alike, _QUOTAS_NAMED)}."


def _limits_and_pairs(account: Account) -> Iterator[str]:
    rules = account.rules
    assert rules is not None
    sizes, owners = rules.describe().split("; ")[:2]
    yield sizes.replace("for each agent", "in each bundle")
    yield owners
    if rules.zeros_forbidden:
        yield "nobody gets an item that they gave no value"
    for kind, pairs in ("ruled out", rules.forbidden), ("fixed beforehand", rules.forced):
        pairs = pairs[np.isin(pairs[:, 1], account.wholes.starts)]
        wholes = account.wholes.of_column[pairs[:, 1]]
        names = [f"{account.agents[row]} with {account.items[at]}" for row, at in zip(pairs[:, 0], wholes, strict=True)]
        if names:
            yield f"{kind}: {listed(names, 5)}"
    if rules.clashes:
        yield f"no bundle has two items that clash ({counted(len(rules.clashes), 'set')} of such items)"
