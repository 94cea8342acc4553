"""Better prices without an LP: raise those of items in excess demand, lower those of items that nobody takes."""

from collections import deque

import numpy as np

from wnsw.columns import Columns
from wnsw.lp.dual import Dual

KEPT = 12
P = dict(mem=0.3, f=0.5, up=1.2, down=0.8, floor=0.1, stall=0.9, win=15, power=1.0)


def adjust_prices(dual: Dual, value: float, accuracy: float, steps: int) -> list[Columns]:
    """Take deflected subgradient steps, until the bound is within `accuracy` of `value` or stops falling.

    `value` is that of a good feasible solution, and sets the length of a step (Polyak's rule).
    Returns the latest bundles in demand: good first columns.
    """
    prices = dual.certificate.prices
    metric = (prices + P["floor"] * prices.mean()) ** P["power"]
    direction, boldness, previous = np.zeros(len(prices)), P["f"], np.inf
    recent: deque[Columns] = deque(maxlen=KEPT)
    gaps: list[float] = []
    for _ in range(steps):
        best = dual.bound
        columns, bound = dual.price(prices, (best - value) / 20)
        recent.append(columns)
        gaps.append(dual.bound - value)
        if gaps[-1] <= accuracy or (len(gaps) > P["win"] and gaps[-1] > P["stall"] * gaps[-1 - P["win"]]):
            break
        excess = np.bincount(columns.items, minlength=len(prices)) - 1.0
        excess[(prices == 0) & (excess < 0)] = 0
        direction = excess + P["mem"] * direction
        length = metric @ direction**2
        if length == 0:
            break
        boldness = min(boldness * (P["up"] if bound < previous else P["down"]), 2.0)
        prices, previous = np.maximum(prices + boldness * gaps[-1] / length * metric * direction, 0.0), bound
    return list(recent)
