"""The worst breach of each property, where quotas and clashes limit what an agent could hold.

Limits only lower a claim. So the breaches that are found without them are bounds, and a claim is worked out exactly
only while its bound is above the worst breach so far.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy.sparse import csr_array

from wnsw.core.arrays import Floats, Ints
from wnsw.core.breaches import EF, EF1, EFX, NONE, ROUNDING, WEF, WEF1, WPROP, WPROP1, WWEF1, Views
from wnsw.fairness.own_limits import OwnLimits, Packing
from wnsw.fairness.packing import best_choice

Claim = tuple[float, int, int]  # the value needed, the other agent, and the item discounted
_AGENTS_REMEMBERED = 64  # the worst off are much the same for every property


def worst_under_quotas(views: Views, limits: OwnLimits, owners: csr_array, has: Floats, bounds: Floats) -> Floats:
    """Return rows like those of `worst_breaches`. `bounds` has such rows for each agent, and `owners` one per item."""

    @lru_cache(_AGENTS_REMEMBERED)
    def claims_of(agent: int) -> _Claims:
        return _Claims(views, limits, owners, agent, has[agent])

    worst = np.zeros(bounds.shape[1:])
    for kind, row in enumerate(worst):
        shortfalls = bounds[:, kind, 0]
        for agent in np.argsort(-shortfalls, kind="stable").tolist():
            if shortfalls[agent] <= row[0] + ROUNDING:
                break
            for bound, claim in claims_of(agent).of_kind(kind):
                if bound <= has[agent] or min(1 - has[agent] / bound, shortfalls[agent] - ROUNDING) <= row[0]:
                    break
                needs, other, item = claim()
                if needs > has[agent] and 1 - has[agent] / needs > row[0]:
                    row[:] = 1 - has[agent] / needs, needs, agent, other, item
    return worst


class _Claims:
    """What one agent would need, for each property."""

    def __init__(self, views: Views, limits: OwnLimits, owners: csr_array, agent: int, has: float) -> None:
        entries = slice(views.starts[agent], views.starts[agent + 1])
        self._views = views
        self._limits = limits
        self._agent = agent
        self._has = has
        self._items, self._values = views.items[entries], views.values[entries]  # the best first
        self._bundles = csr_array(owners[self._items].T)  # by agent: places among those items

    def of_kind(self, kind: int) -> Iterator[tuple[float, Callable[[], Claim]]]:
        """Yield a bound on each claim, the largest first, and a function that works it out."""
        if kind in (WPROP, WPROP1):
            yield np.inf, partial(self._share_claim, kind)
            return
        starts = self._bundles.indptr
        weights = self._views.weights
        others = np.setdiff1d(np.flatnonzero(np.diff(starts)), self._agent)
        bounds = (self._bundles @ self._values)[others] * (1 + ROUNDING)
        if kind in (EF1, WEF1, WWEF1):
            bounds -= self._values[self._bundles.indices[starts[others]]]
        with np.errstate(divide="ignore", over="ignore"):
            ratios = np.ones(len(others)) if kind in (EF, EF1, EFX) else weights[self._agent] / weights[others]
            bounds *= ratios
        for at in np.argsort(-bounds, kind="stable"):
            yield float(bounds[at]), partial(self._envy_claim, kind, int(others[at]), float(ratios[at]))

    def _envy_claim(self, kind: int, other: int, ratio: float) -> Claim:
        bundle = self._bundles.indices[self._bundles.indptr[other] : self._bundles.indptr[other + 1]]
        best = self._best_of(bundle)
        whole = self._worth(best)
        if kind in (EF, WEF):
            return ratio * whole, other, NONE
        if kind == EFX:  # to take out an item that it would not have picked costs nothing
            least = (bundle if len(best) == len(bundle) else np.setdiff1d(bundle, best))[-1]
            return self._worth(best[best != least]), other, self._items[least]
        rest, taken_out = min((self._worth(self._best_of(bundle[bundle != place])), place) for place in best)
        claim = (ratio * rest if rest else 0.0), other, self._items[taken_out]
        if kind != WWEF1:
            return claim
        top = float(self._values[bundle[0]])
        if ratio * whole * (1 - ROUNDING) <= self._has + top:
            return 0.0, other, NONE
        return min(claim, (ratio * whole - top, other, self._items[bundle[0]]))

    def _share_claim(self, kind: int) -> Claim:
        if kind == WPROP:
            return self._share, NONE, NONE
        missed = self._views.max_owners[self._items] > 0
        missed[self._bundles[[self._agent]].indices] = False
        best_missed = missed.argmax()
        top = self._values[best_missed]
        is_short = self._share * (1 - ROUNDING) > self._has + top
        return self._share - top if is_short else 0.0, NONE, self._items[best_missed]

    @cached_property
    def _share(self) -> float:
        return float(self._values @ best_choice(self._values, *self._limits.on_share(self._agent, self._items)))

    @cached_property
    def _packing(self) -> Packing:
        return self._limits.on_bundle(self._agent, self._items)

    def _best_of(self, places: Ints) -> Ints:
        packing = Packing(self._packing.counts[:, places], self._packing.most)
        return places[best_choice(self._values[places], packing) > 0]

    def _worth(self, places: Ints) -> float:
        return float(self._values[places].sum())
