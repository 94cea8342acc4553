"""Each method does what its record says, and the manual's tables of methods say the same."""

import re

import pytest
import yaml

import wnsw
from tests.support import ROOT
from wnsw.methods.registry import record_of

PLAIN = wnsw.Instance([[2, 1, 1, 2], [1, 2, 2, 1], [9, 5, 4, 5]])
COMMON_OPTIONS = ("improve", "time_limit", "seed", "threads")


def applies(method, instance, **options):
    try:
        wnsw.solve(instance, method, **options)
    except wnsw.NotApplicableError:
        return False
    return True


@pytest.mark.parametrize("method", wnsw.METHODS)
def test_a_method_gives_what_its_record_promises(method):
    record, solution = record_of(method), wnsw.solve(PLAIN, method)
    assert (solution.bound is not None, solution.lp is not None) == (record.has_bound, record.has_lp)
    assert (solution.utilities.sum() == 9 + 5 + 4 + 5) == record.maximises_total
    if record.has_lottery:
        assert sum(chance for chance, _ in solution.lottery()) == pytest.approx(1)
    else:
        with pytest.raises(wnsw.InputError, match="has no lottery") as raised:
            solution.lottery()
        advised = set(re.findall(r"\w+", str(raised.value).partition(":")[2])) & set(wnsw.METHODS)
        assert advised == {name for name in wnsw.METHODS if record_of(name).has_lottery}


@pytest.mark.parametrize("method", wnsw.METHODS)
def test_a_method_takes_what_its_record_says(method):
    record = record_of(method)
    assert applies(method, PLAIN.with_weights([3, 2, 1])) != record.needs_equal_weights
    assert applies(method, PLAIN.with_constraints(max_items=1)) == record.takes_rules
    assert applies(method, PLAIN, keep=[(0, 2)]) == record.takes_rules
    assert applies(method, PLAIN.with_constraints(clashes=[(1, 3)])) == record.takes_quotas


@pytest.mark.parametrize("method", wnsw.METHODS)
def test_a_method_has_a_config_with_its_defaults(method):
    config = yaml.safe_load((ROOT / "conf" / "solver" / f"{method}.yaml").read_text())
    defaults = wnsw.check_options(method)
    assert config["method"] == method
    assert all(config[name] in (None, defaults[name]) for name in config.keys() & defaults.keys())
    assert ("tasks" in config) == record_of(method).has_lp


def expected_cells(method):
    """Return what a table of methods must say under each of these headings, if it has them."""
    record = record_of(method)
    gives = {"bound": record.has_bound, "lottery": record.has_lottery}
    takes = {"weights": not record.needs_equal_weights, "rules": record.takes_rules, "quotas": record.takes_quotas}
    return {
        "Guarantee": record.guarantee,
        "Gives": ", ".join(name for name, holds in gives.items() if holds),
        "Takes": ", ".join(name for name, holds in takes.items() if holds),
    }


def value_of(text):
    return float(text) if text[0].isdigit() else yaml.safe_load(text)


def tables_of_methods():
    """Yield each table of the manual that starts with a column "Method", as its rows by the method's name."""
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for table in re.findall(r"^\| Method \|.*\n(?:\|.*\n)+", path.read_text(), re.MULTILINE):
            header, _, *lines = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
            yield {line[0].strip("`"): dict(zip(header, line, strict=True)) for line in lines}


def test_the_manuals_tables_of_methods_agree_with_the_records():
    stated = set()
    for table in tables_of_methods():
        for method in table.keys() & wnsw.METHODS:
            row = table[method]
            stated |= {(method, heading) for heading in row}
            for heading, cell in expected_cells(method).items():
                assert row.get(heading, cell) == cell, (method, heading)
            if "Options" in row:
                shown = {name: value_of(text) for name, text in re.findall(r"`(\w+)=(.*?)`", row["Options"])}
                own = {name: value for name, value in wnsw.check_options(method).items() if name not in COMMON_OPTIONS}
                assert own.items() <= shown.items() <= wnsw.check_options(method).items(), method
    needed = {(method, heading) for method in wnsw.METHODS for heading in ["Options", *expected_cells(method)]}
    assert needed - stated == set()
