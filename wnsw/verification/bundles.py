"""Is there a bundle whose surplus, `w ln v(S) - prices(S)`, exceeds a ceiling?

Two searches take turns, each with more work allowed than before. Branching on counts is quick where large items lie
among small ones. Listing partial bundles is quick where many subsets have nearly the same sum.
"""

import math

from wnsw.verification.count_tree import (
    FOUND,
    LOG_LEVEL,
    NONE_ABOVE,
    STUCK,
    SURPLUS,
    UNDECIDED,
    Choice,
    Tree,
    search,
    tree_for,
)
from wnsw.verification.partial_bundles import search_partial_bundles, useful_part

_MOST_STATES = (2_000, 30_000, 500_000, 5_000_000)  # partial bundles, in each turn
_BRANCHING_PER_STATE = 100  # items, summed over the nodes visited: then both take about as long in a turn
_ITEMS_PER_CALL = 100_000  # likewise: a few hundredths of a second, so that Ctrl-C gets through


class TooManyBundlesError(Exception):
    """The search could not tell."""


def surplus_above(choice: Choice, ceiling: float, worth_hint: float = 0.0) -> float | None:
    """Return the surplus of such a bundle of positive value, or `None` if there is none.

    `worth_hint` is a guess at the best bundle's value, and affects only the speed.
    """
    total = choice.worth + choice.values.sum()
    if choice.least > choice.most or total == 0 or (choice.most == 0 and choice.worth == 0):
        return None
    choice = Choice(float(choice.weight), float(choice.worth), *choice[2:4], int(choice.least), int(choice.most))
    tree = tree_for(choice, float(ceiling), math.log(worth_hint or total))
    result = search(tree, 1, False)
    if result == UNDECIDED:
        choice = useful_part(choice, tree.ceiling, log_level := tree.state[LOG_LEVEL])
        tree = tree_for(choice, tree.ceiling, log_level)
        for most in _MOST_STATES:
            result = result if result == STUCK else _branch_for(tree, _BRANCHING_PER_STATE * most)
            if result in (FOUND, NONE_ABOVE):
                break
            found, is_real = search_partial_bundles(choice, tree.ceiling, log_level, most)
            if found is None or is_real:
                return found
        else:
            raise TooManyBundlesError
    return float(tree.state[SURPLUS]) if result == FOUND else None


def _branch_for(tree: Tree, work: int) -> int:
    nodes = _ITEMS_PER_CALL // len(tree.least) + 1
    for _ in range(math.ceil(work / _ITEMS_PER_CALL)):
        if (result := search(tree, nodes, True)) != UNDECIDED:
            return result
    return UNDECIDED
