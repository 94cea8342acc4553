"""Instances on which the rounding's loss is real."""

import numpy as np

from wnsw.errors import InputError
from wnsw.generators.arguments import check_counts, check_number, check_size
from wnsw.instance import Instance


def tight(groups: int = 3, losers: int = 1, prize: float = 1000.0, light_weight: float = 0.001) -> Instance:
    """An instance, with its own weights, whose LP exceeds the optimum by nearly `(k/L)^(L/k)`.

    There are k = `groups` groups. Each has one heavy agent, k - L light ones, and k private items worth 1
    to its members. Another k - L items are worth `prize` to every heavy agent, so L = `losers` of them go
    without. The light agents share the weight `light_weight`. The ratio is reached as `prize` grows and
    `light_weight` shrinks, and nears e^(1/e) as k/L nears e.
    """
    check_counts(groups=groups, losers=losers)
    check_number("prize", prize, 0)
    check_number("light_weight", light_weight, 0, 1)
    if losers >= groups:
        raise InputError(f"losers must be less than groups, but {losers} is not less than {groups}")
    light = groups - losers
    check_size(groups * (light + 1), groups * groups + light)
    private = np.kron(np.eye(groups), np.ones((light + 1, groups)))
    is_heavy = np.arange(len(private)) % (light + 1) == 0
    shared = np.outer(is_heavy, np.full(light, prize))
    weights = np.where(is_heavy, (1 - light_weight) / groups, light_weight / (groups * light))
    return Instance(np.hstack([private, shared]), weights)
