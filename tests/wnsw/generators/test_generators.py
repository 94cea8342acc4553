import numpy as np
import pytest

import wnsw
from tests.support import ROOT
from tests.wnsw.yardsticks import FAMILIES
from wnsw import generators


@pytest.mark.parametrize("name", [*FAMILIES, "budget", "binary", "few_valued"])
def test_an_instance_depends_on_its_arguments_alone(name):
    first, again, other = (getattr(generators, name)(6, 20, seed=seed).values.toarray() for seed in (1, 1, 2))
    assert first.shape == (6, 20)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert np.array_equal(first, np.rint(first))


def test_each_family_has_its_shape():
    assert np.ptp(generators.identical(4, 30).values.toarray(), axis=0).max() == 0
    assert generators.budget(4, 30).values.sum(axis=1).tolist() == [1000] * 4
    assert set(generators.binary(4, 30).values.data) == {1}
    assert set(generators.few_valued(9, 30).values.data) == {1, 2, 4}
    assert generators.sparse(100, 2000).values.nnz == pytest.approx(4 * 2000 + 100, rel=0.05)
    values = generators.correlated(50, 40).values.toarray()
    assert (values.max(axis=0) <= 1.5 * values.min(axis=0) + 2).all()


def test_a_shortlist_needs_no_dense_matrix():
    instance = generators.shortlist(2000, 2_000_000, per_agent=5)
    assert np.diff(instance.values.indptr).tolist() == [5] * 2000
    assert wnsw.solve(instance, "greedy").unserved == []


def test_a_resample_keeps_names_values_and_weights_together():
    path = ROOT / "examples" / "estate.csv"
    whole, part = wnsw.read(path), generators.resample(path, 2, 3, seed=4)
    rows, columns = list(map(whole.agents.index, part.agents)), list(map(whole.items.index, part.items))
    assert np.array_equal(part.values.toarray(), whole.values.toarray()[np.ix_(rows, columns)])
    assert part.weights == pytest.approx(whole.weights[rows] / whole.weights[rows].sum())
    with pytest.raises(wnsw.InputError, match="which has 3 and 6"):
        generators.resample(path, 4, 3)


def test_weights():
    assert generators.zipf_weights(3) == pytest.approx(np.array([6, 3, 2]) / 11)
    assert generators.dirichlet_weights(50, 1e-3).min() > 0


@pytest.mark.parametrize(
    ("generator", "arguments", "message"),
    [
        (generators.uniform, {"agents": 0, "items": 3}, "agents must be an integer of at least 1"),
        (generators.heavy, {"agents": 10**6, "items": 10**6}, "values allowed"),
        (generators.shortlist, {"agents": 2, "items": 3, "per_agent": 4}, "only 3 items"),
        (generators.binary, {"agents": 2, "items": 3, "density": 2}, "density must be"),
        (generators.tight, {"groups": 2, "losers": 2}, "losers must be less"),
    ],
)
def test_bad_arguments_are_found_without_drawing(generator, arguments, message):
    with pytest.raises(wnsw.InputError, match=message):
        generators.check_arguments(generator, **arguments)


@pytest.mark.parametrize("name", ["appraised", "estate", "types", "low_rank", "cosine", "euclid", "popular", "borda"])
def test_related_tastes_depend_on_their_arguments_alone(name):
    first, again, other = (getattr(generators, name)(6, 20, seed=seed).values.toarray() for seed in (1, 1, 2))
    assert first.shape == (6, 20)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_related_tastes_are_related_as_they_say():
    assert np.linalg.matrix_rank(generators.appraised(9, 30).values.toarray()) == 1
    assert np.linalg.matrix_rank(generators.low_rank(9, 30).values.toarray()) == 3
    assert len(np.unique(generators.types(90, 30).values.toarray(), axis=0)) == 4
    estate = generators.estate(50, 30).values.toarray()
    assert (estate.max(axis=0) <= 1.1 / 0.9 * estate.min(axis=0) + 1).all()
    assert 0 < generators.cosine(9, 30).values.min() < generators.cosine(9, 30).values.max() <= 1
    assert 1.5 - 2**0.5 <= generators.euclid(9, 30).values.min() < generators.euclid(9, 30).values.max() <= 1.5
    assert (generators.popular(4000, 9).values > 0).mean(axis=0)[[0, 3, 8]] == pytest.approx(
        [1, 1 / 2, 1 / 3], abs=0.03
    )
    assert (np.sort(generators.borda(9, 7, top=3).values.toarray()) == [0, 0, 0, 0, 1, 2, 3]).all()
