import numpy as np

from tests.wnsw.yardsticks import subsets
from wnsw.core.primitives import sort_by
from wnsw.core.selection import INFEASIBLE, select, selection_for, size_prices


def test_selection_within_limits_on_prefixes_agrees_with_all_subsets():
    for seed in range(600):
        random = np.random.default_rng(seed)
        count = random.integers(1, 10)
        scores, selection = random.integers(-3, 4, count).astype(float), selection_for(count)
        stops = np.unique([*random.integers(0, count, random.integers(3)), count])
        least = random.integers(0, stops + 1) * (random.random(len(stops)) < 0.5)
        most = random.integers(least, stops + 1)
        selection.stops[: len(stops)], selection.least[: len(stops)], selection.most[: len(stops)] = stops, least, most
        counts = subsets(count) @ (np.arange(count)[:, None] < stops)
        allowed = ((least <= counts) & (counts <= most)).all(axis=1)
        size = select(scores, selection, len(stops))
        assert (size != INFEASIBLE) == allowed.any()
        if allowed.any():
            taken = np.isin(np.arange(count), selection.chosen[:size])
            prices = selection.prices[np.searchsorted(stops, np.arange(count), "right")]
            assert allowed[taken @ 2 ** np.arange(count)]
            assert scores[taken].sum() == (subsets(count) @ scores)[allowed].max()
            assert (np.where(taken, scores - prices, prices - scores) >= 0).all()


def test_a_size_price_proves_the_best_sum():
    for seed in range(300):
        random = np.random.default_rng(seed)
        scores = random.integers(-3, 4, random.integers(1, 90)).astype(float)
        least, most = np.sort(random.integers(0, len(scores) + 1, 2))
        (price,) = size_prices(np.array([0, len(scores)]), scores, np.array([least]), np.array([most]))
        best = np.cumsum([0, *sorted(scores, reverse=True)])[least : most + 1].max()
        assert np.maximum(scores - price, 0).sum() + max(price * least, price * most) == best


def test_sorting_is_stable():
    for count in [*range(70), 1000]:
        given = np.random.default_rng(count).integers(0, 9, count).astype(float)
        keys, payload = given.copy(), np.arange(count)
        sort_by(keys, payload, count, np.empty(count), np.empty(count, np.int64))
        assert payload.tolist() == np.argsort(given, kind="stable").tolist()
