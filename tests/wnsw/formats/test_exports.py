"""The sample exports beside the checkout, each read with only the options that its description lists."""

import json
import math

import pytest

import wnsw
from tests.support import DATA, best_by_enumeration

EXPORTS = DATA.parent / "exports"
EXPECTED = json.loads((EXPORTS / "expected.json").read_text()) if EXPORTS.is_dir() else {}

pytestmark = [
    pytest.mark.skipif(not EXPECTED, reason="the sample exports are not beside the checkout"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]


@pytest.mark.parametrize("name", sorted(EXPECTED))
def test_an_export_reads_as_expected(name):
    expected = EXPECTED[name]
    instance = wnsw.read(EXPORTS / name, **expected["options"])
    items = list(map(str, instance.items))
    assert expected["agents"] in (None, list(instance.agents))
    assert sorted(expected["items"] or items) == sorted(items)
    order = [items.index(item) for item in expected["items"] or items]
    assert instance.values.toarray()[:, order].tolist() == expected["values"]
    assert math.exp(best_by_enumeration(instance)[1]) == pytest.approx(expected["nsw"])


def test_the_uncomputed_formula_is_refused():
    with pytest.raises(wnsw.InputError, match="cell B2 holds a formula without its result"):
        wnsw.read(EXPORTS / "uncomputed_formula.xlsx")
