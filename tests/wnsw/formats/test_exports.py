"""The invented files in `exports/` and `misreads/`, each read with only the options that its description lists."""

import json
import math
import warnings
from pathlib import Path

import pytest

import wnsw
from tests.support import best_by_enumeration

HERE = Path(__file__).parent
EXPECTED = {
    f"{folder}/{name}": expected
    for folder in ("exports", "misreads")
    for name, expected in json.loads((HERE / folder / "expected.json").read_text()).items()
}


@pytest.mark.parametrize("name", sorted(EXPECTED))
def test_a_sample_reads_as_expected(name, monkeypatch):
    expected, path = EXPECTED[name], HERE / name
    monkeypatch.chdir(path.parent)
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            instance = wnsw.read(path.name, **expected.get("options", {}))
    except wnsw.InputError as error:
        word = expected.get("refused") or expected.get("or_refused")
        assert word and word in str(error).removeprefix(path.name)
        return
    assert "refused" not in expected
    assert expected.get("warns", "") in " ".join(str(each.message).removeprefix(path.name) for each in caught)
    items = list(map(str, instance.items))
    assert expected["agents"] in (None, list(instance.agents))
    assert sorted(expected["items"] or items) == sorted(items)
    order = [items.index(item) for item in expected["items"] or items]
    assert instance.values.toarray()[:, order].tolist() == expected["values"]
    if "nsw" in expected:
        assert math.exp(best_by_enumeration(instance)[1]) == pytest.approx(expected["nsw"])
    if "weights" in expected:
        assert instance.weights.tolist() == expected["weights"]
    rules = instance.constraints
    if "max_owners" in expected:
        assert rules.max_owners[order].tolist() == expected["max_owners"]
    if "max_items" in expected:
        assert rules.max_items.tolist() == expected["max_items"]
    for rule in {"forbidden", "forced"} & expected.keys():
        assert [[instance.agents[row], items[column]] for row, column in getattr(rules, rule)] == expected[rule]


def test_the_uncomputed_formula_is_refused():
    with pytest.raises(wnsw.InputError, match="cell B2 holds a formula without its result"):
        wnsw.read(HERE / "exports/uncomputed_formula.xlsx")
