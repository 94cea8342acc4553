import re
from html import unescape

import numpy as np
import openpyxl
import pytest

import wnsw
from tests.support import ROOT
from wnsw.answers.account import Account

AGENTS = ["<script>alert(1)</script>", "=1+1", "שרה", "a\u202eb\x07"]
ITEMS = ['"><img src=x>', "@SUM(A1)", "#N/A", "{{ 7 * 7 }}"]


def awkward():
    values = [[9 if row == column else 1 for column in range(4)] for row in range(4)]
    quota = wnsw.Quota(ITEMS[:2], at_most=1, name="<b>")
    return wnsw.solve(wnsw.Instance(values, agents=AGENTS, items=ITEMS, quotas=[quota]), "exact")


def page_of(solution, folder):
    wnsw.write(solution, folder / "answer.html")
    return (folder / "answer.html").read_text("utf-8")


def parts_of(solution, folder):
    """The text of the overview, and then of each statement."""
    sections = re.findall(r"<section.*?</section>", re.sub("</?bdi>", "", page_of(solution, folder)), re.DOTALL)
    return [" ".join(unescape(re.sub("<[^>]*>", " ", section)).split()) for section in sections]


def test_names_stay_text_on_the_page(tmp_path):
    page = page_of(awkward(), tmp_path)
    assert not re.search("<script|<img|<b>|\u202e|\x07|https?:", page)
    assert "<bdi>&lt;script&gt;alert(1)&lt;/script&gt;</bdi>" in page
    assert page.count("שרה") == page.count("<bdi>שרה</bdi>") > 0
    assert "{{ 7 * 7 }}" in page


def test_names_stay_text_in_the_workbook(tmp_path):
    wnsw.write(awkward(), tmp_path / "answer.xlsx")
    book = openpyxl.load_workbook(tmp_path / "answer.xlsx")
    assert {cell.data_type for sheet in book for line in sheet for cell in line} == {"s", "n"}
    agents = [*AGENTS[:3], "a\\u202eb\\x07"]
    people, items = (list(book[name].values)[1:] for name in ("By person", "By item"))
    assert [line[:4] for line in people] == [(agent, item, 1, 9) for agent, item in zip(agents, ITEMS, strict=True)]
    assert [line[:2] for line in items] == list(zip(ITEMS, agents, strict=True))


def test_a_statement_does_not_change_with_the_values_of_others(tmp_path):
    def statement(others):
        instance = wnsw.Instance([[5, 7, 2], others], agents=["Ada", "Bo"], items=["x", "y", "z"])
        return parts_of(wnsw.Solution(instance, [0, 1, 1]), tmp_path)[1]

    text = statement([11, 13, 17])
    assert text == statement([300, 2, 1])
    assert "Bo" not in text
    assert "worth 5 out of 14 for everything, or 35.7%" in text
    assert "y it went to someone else 7 1st" in text
    assert "1 of the 1 other received more" in text


def test_the_page_tells_choices_loads_rules_and_who_has_nothing(tmp_path):
    values = {"Ada": {"x": 5, "y": 4, "z": 1}, "Bo": {"x": 9, "y": 1}, "Cy": {}}
    instance = wnsw.Instance(values, max_items=2, clashes=[("y", "z")], forbidden=[("Bo", "y")])
    overview, ada, bo, cy = parts_of(wnsw.solve(instance, "exact", keep=[("Ada", "y")], shuffle=3), tmp_path)
    assert "a first choice 1 a second choice 1 a third choice 0 a lower choice 0 nothing of value 1" in overview
    assert "full 0 with room left 2 empty 1" in overview
    for words in "They value no item: Cy", "Left over, 1 of 3 items: z", "Ruled out: Bo with y", "the kept pairs":
        assert words in overview
    assert "z it clashes with y" in ada
    assert "y the rules forbid this pair" in bo
    assert "Cy gets nothing of value" in cy
    assert "by lot, with the seed 3" in cy


def test_the_page_tells_how_the_file_was_read(tmp_path):
    instance = wnsw.read(ROOT / "examples/estate.csv")
    assert "the file's weight column" in parts_of(wnsw.solve(instance), tmp_path)[0]
    assert "weight column" not in parts_of(wnsw.solve(instance.with_weights(None)), tmp_path)[0]
    with pytest.raises(wnsw.InputError, match="for a solution html and xlsx"):
        wnsw.write(instance, tmp_path / "instance.html")


@pytest.fixture
def cash(tmp_path):
    (tmp_path / "cash.csv").write_text("heir,cash,piano,vase\nAda,100,40,0\nBo,100,0,20\n")
    return tmp_path / "cash.csv"


def test_cash_is_split_in_hundredths_and_shown_as_percentages(cash, tmp_path):
    instance = wnsw.read(cash, divisible="cash")
    solution = wnsw.solve(instance, "exact")
    assert solution.utilities.tolist() == [80, 80]
    assert wnsw.verify(instance, solution).objective == solution.objective
    assert "Ada: [40% of cash, piano]" in repr(solution)
    overview = parts_of(solution, tmp_path)[0]
    assert "60% of cash, vase" in overview
    assert "The proof is for cash in hundredths" in overview
    assert "/100" not in overview
    assert wnsw.why(solution, "Ada", "cash").solution.bundles["Ada"] == ["piano"]


def test_rules_hold_for_each_hundredth_or_are_refused(cash):
    assert wnsw.solve(wnsw.read(cash, divisible="cash", forbidden="Ada=cash")).utilities.tolist() == [40, 120]
    for rules in {"max_items": 2}, {"max_owners": 2}, {"clashes": [("cash", "vase")]}:
        with pytest.raises(wnsw.InputError, match="divisible"):
            wnsw.read(cash, divisible="cash", **rules)
    with pytest.raises(wnsw.InputError, match="did you mean 'cash'"):
        wnsw.read(cash, divisible="cahs")


def test_a_statement_counts_only_as_much_of_a_bundle_as_its_agent_could_hold(tmp_path):
    instance = wnsw.Instance([[5, 4, 4], [1, 1, 1]], max_items=[1, 2])
    assert "best 1 item of each bundle, nobody else" in parts_of(wnsw.Solution(instance, [0, 1, 1]), tmp_path)[1]
    assert "1 of the 1 other received more" in parts_of(wnsw.Solution(instance, [1, 0, 1]), tmp_path)[1]


def test_a_solution_prints_the_items_of_a_grid_question_short():
    instance = wnsw.Instance([[2, 1], [1, 2]], items=["How much? [Kiln]", "How much? [Loom]"])
    assert "0: [Kiln] worth 2" in repr(wnsw.Solution(instance, [0, 1]))


def test_the_tally_of_choices_counts_distinct_allowed_values():
    for seed in range(20):
        random = np.random.default_rng(seed)
        values, owner = random.integers(0, 7, (4, 7)), [1, *random.integers(0, 4, 6)]
        account = Account(wnsw.Solution(wnsw.Instance(values, forbidden=[(0, 0)]), owner))
        values[0, 0] = 0
        best = [max(row[np.equal(owner, agent)], default=0) for agent, row in enumerate(values)]
        expected = [value and min(len(set(row[row >= value])), 4) for row, value in zip(values, best, strict=True)]
        assert account.best_choices(lowest=4).tolist() == expected
