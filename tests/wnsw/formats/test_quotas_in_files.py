"""Quotas and clashes in JSON, in side tables, and as text."""

import json
import warnings
from pathlib import Path

import pytest

import wnsw
from tests.support import quota_instance
from wnsw import Quota

BIDS = "paper,Ada,Bo,Cy,Dee\np1,5,1,3,2\np2,4,4,1,1\np3,2,1,1,6\n"
REVIEWERS = "institution,name,rank\nLeeds,Ada,senior\nleeds ,bo,junior\nYork,Cy,Senior\nYork,Dee,junior\n"
PAPERS = "paper,track\np1,1\np2,1.0\np3,2\n"


@pytest.fixture(autouse=True)
def _tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in ("bids", BIDS), ("reviewers", REVIEWERS), ("papers", PAPERS):
        Path(f"{name}.csv").write_text(text)


def saved(text, name="table.csv"):
    Path(name).write_text(text)
    return name


def rules_of(**options):
    with warnings.catch_warnings(action="error"):
        return wnsw.read("bids.csv", **options).constraints


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("institution<=1", [Quota(["Ada", "Bo"], at_most=1), Quota(["Cy", "Dee"], at_most=1)]),
        (" Rank = senior ≥ 1", [Quota(["Ada", "Cy"], at_least=1)]),
        ("total:institution=york==3", [Quota(["Cy", "Dee"], at_least=3, at_most=3, per=None)]),
        ("track=1<=2", [Quota(agents=["p1", "p2"], at_most=2, per="item")]),
        ("total:track=2>=1", [Quota(agents=["p3"], at_least=1, per=None)]),
    ],
)
def test_what_a_quotas_text_means(text, expected):
    table = {"agent_table": "papers.csv"} if "track" in text else {"item_table": Path("reviewers.csv")}
    assert [Quota(**vars(quota) | {"name": None}) for quota in rules_of(quotas=text, **table).quotas] == expected


LOADS = "name,home,Most reviews\nAda,Leeds,3\nBo,leeds,\nCy,York,0\nDee,York,0.0\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("total:home <= most reviews ", [("total:home=Leeds<=3", 0, 3), ("total:home=York<=0", 0, 0)]),
        ("total:home>=Most reviews", [("total:home=Leeds>=3", 3, None)]),
        ("home=York==Most reviews", [("home=York==0", 0, 0)]),
    ],
)
def test_a_column_gives_each_group_its_own_limit(text, expected):
    quotas = rules_of(quotas=text, item_table=saved(LOADS)).quotas
    assert [(quota.name, quota.at_least, quota.at_most) for quota in quotas] == expected


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        ("home<=Most reviews", LOADS.replace("0.0", "2"), "'York' needs one whole number .* but has '0', '2'"),
        ("home<=Most reviews", LOADS.replace("3", ""), "'Leeds' needs one whole number .* but has none"),
        ("home<=Most reviews", LOADS.replace("3", "2.5"), "but has '2.5'"),
        ("home<=load", LOADS, "there is no column 'load'"),
        *((text, REVIEWERS, "write it as COLUMN<=N") for text in ["rank", "rank=1", "rank<2", "rank<=-1", "<=1"]),
        *((text, REVIEWERS, "write it as COLUMN<=N") for text in ["rank<=1.5", "1<=rank<=2", "rank=>1"]),
        ("rank>=0", REVIEWERS, "there is no limit"),
        ("school<=1", REVIEWERS, "no column 'school': table.csv has 'institution', 'name', 'rank'"),
        ("rank=senoir>=1", REVIEWERS, "has no 'senoir', only 'senior', 'junior'"),
        ("rank<=1", REVIEWERS + "Hull,Adda,junior\n", "names 'Adda', which is not an item: did you mean 'Ada'"),
        ("rank<=1", REVIEWERS + "Hull,,junior\n", "row 6 names ''"),
        ("rank<=1", "Ada,senior\nBo,junior\n", "needs a header"),
        ("rank<=1", "name,rank,Rank\nAda,a,b\n", "may mean column 2 of table.csv or column 3"),
        ("rank<=1", "name,rank\nAda,\nBo,\n", "is empty"),
        ("rank<=1", "name,rank\nAda,#REF!\n", "#REF!"),
        ("track<=1", PAPERS, "no column names items, but one names agents"),
        ("rank<=1", None, "--item-table"),
    ],
)
def test_a_quota_that_is_not_understood_is_an_error(text, table, message):
    with pytest.raises(wnsw.InputError, match=message):
        rules_of(quotas=[text], item_table=table and saved(table))


@pytest.mark.parametrize(
    ("table", "quotas", "message"),
    [
        ("name,home\nAda,Hull\nBo,\nCy,York\n", "home<=1", "has no home for 'Bo', 'Dee'"),
        ("name,home\nAda,St Ives\nBo,St. Ives\nCy,Ely\nDee,Ely\n", "home<=1", "'St Ives' and 'St. Ives' look alike"),
        ("name,home\nAda,Leeds\nBo,Leds\nCy,Ely\nDee,Ely\n", "home<=1", "'Leeds' and 'Leds' look alike"),
        ("name,pc\nAda,yes\nBo,TRUE\nCy,no\nDee,\n", "pc=yes>=1", "'yes' and 'TRUE' look alike"),
        ("name,home\nAda,n/a\nBo,n/a\nCy,Ely\nDee,Ely\n", "home<=1", "'n/a' was taken as a value"),
        ("name,home\nAda,Hull\nBo,Hull/Ely\nCy,Ely\nDee,Ely\n", "home<=1", "'Hull/Ely' was taken as one value"),
        ("name,p3\nAda,2\nBo,1\nCy,1\nDee,6\n", "p3<=1", "'p3' was taken as an agent too"),
        (REVIEWERS, None, "is not used"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(table, quotas, message):
    with pytest.warns(UserWarning, match=message):
        wnsw.read("bids.csv", item_table=saved(table), quotas=quotas)


@pytest.mark.parametrize(
    "table", [REVIEWERS + "York,Ada,senior\n", REVIEWERS.replace("Leeds", "Leeds; York") + ",Total,\n"]
)
def test_a_name_may_be_in_two_groups(table):
    rules = rules_of(item_table=saved(table), quotas="institution<=1")
    assert [set(quota.items) for quota in rules.quotas] == [{"Ada", "Bo"}, {"Ada", "Cy", "Dee"}]


def test_an_item_that_nobody_chose_is_real_and_may_clash():
    table, clashes = saved(REVIEWERS + "Hull,Eve,senior\n"), saved("Ada,Eve\n", "clashes.csv")
    with pytest.warns(UserWarning, match="only here, and have no bids: 'Eve'"):
        instance = wnsw.read("bids.csv", item_table=table, quotas="rank=senior>=1", clashes=clashes)
    assert (instance.constraints.quotas[0].items, instance.constraints.clashes) == (("Ada", "Cy", "Eve"), ((0, 4),))


def test_one_who_left_but_is_still_in_a_table_is_pointed_out():
    instance = wnsw.read("bids.csv", max_owners=saved("Ada,1\nBo,1\nCy,1\nDee,1\nEve,1\n"))
    with pytest.warns(UserWarning, match="no bids, but keep their pairs: 'Eve'"):
        assert "Eve" in wnsw.solve(instance, keep=saved("p1,Eve\np2,Bo\n", "old.csv")).bundles["p1"]


def test_line_numbers_are_not_taken_for_the_items():
    saved("name,1,2,3\nAnn,5,1,3\nBo,2,2,4\n", "bids.csv")
    table = "no,{},track\n1,3,a\n2,1,a\n3,2,b\n"
    with pytest.raises(wnsw.InputError, match="'no' and 'paper' may both name the items"):
        rules_of(item_table=saved(table.format("paper")), quotas="track<=1")
    assert rules_of(item_table=saved(table.format("item")), quotas="track<=1").quotas[0].items == ("3", "1")


def test_clashes_with_the_first_of_a_line_are_not_taken_for_a_set_in_silence():
    with pytest.warns(UserWarning, match="'Bo' and 'Cy' are on one line, and so clash too"):
        wnsw.read("bids.csv", clashes=saved("reviewer,clashes with\nAda,Bo,Cy\n"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("c.csv", "Ada,Bo\nBo,Cy,Dee\n"),
        ("c.csv", "bo;ada;\n\nDee;Cy;Bo\nAda;;\n"),
        ("c.csv", "Autumn term\nreviewer,clashes\nAda,Bo\nBo,Cy,Dee\n"),
        ("c.json", '[["Ada", "Bo"], ["Bo", "Cy", "Dee"]]'),
    ],
)
def test_a_table_of_clashes_loses_no_line(name, text):
    assert rules_of(clashes=saved(text, name)).clashes == ((0, 1), (1, 2, 3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ada,Bo\nCy,Di\n", "row 2 names 'Di', which is not an item"),
        ("Adda,Deee\nCy,Bo\n", "row 1 names 'Adda'"),
        ("p1,p2\np2,p3\n", "it names no item"),
        ("Ada,Bo,Bo\n", "names an item twice"),
        (",Ada,Bo\nAda,,1\nBo,1,\n", "it is a matrix"),
    ],
)
def test_a_bad_table_of_clashes(text, message):
    with pytest.raises(wnsw.InputError, match=f"clashes from table.csv: .*{message}"):
        rules_of(clashes=saved(text))


def test_the_conflicts_in_a_file_of_fairpyx_are_clashes_on_request():
    name = saved(json.dumps({"valuations": {"A": {"x": 1, "y": 2}}, "item_conflicts": {"x": ["y"]}}), "f.json")
    with warnings.catch_warnings(action="error"):
        assert wnsw.read(name, clashes=name).constraints.clashes == ((0, 1),)


def test_json_holds_every_quota_and_clash():
    for instance in map(quota_instance, range(60)):
        wnsw.write(instance, "instance.json")
        assert wnsw.read("instance.json").constraints.to_dict() == instance.constraints.to_dict()


@pytest.mark.filterwarnings("ignore:.*weights are not used")
def test_those_given_add_to_the_files_own_which_follow_a_swap():
    wnsw.write(wnsw.read("bids.csv", quotas=Quota(["ada"], ["p1"], at_least=1), clashes=[("Cy", "Dee")]), "i.json")
    rules = wnsw.read("i.json", quotas=[{"items": ["Bo"], "at_most": 0}], clashes=[("Ada", "Bo")]).constraints
    assert rules.quotas == (Quota(["Ada"], ["p1"], at_least=1), Quota(["Bo"], at_most=0))
    assert rules.clashes == ((0, 1), (2, 3))
    assert wnsw.read("i.json", agents_in="columns").constraints.quotas == (
        Quota(["p1"], ["Ada"], at_least=1, per="item"),
        Quota(agents=["Cy", "Dee"], at_most=1, per="item"),
    )


def test_csv_refuses_an_instance_with_quotas():
    with pytest.raises(wnsw.InputError, match="cannot hold quotas or clashes: write the instance as JSON"):
        wnsw.write(wnsw.read("bids.csv", clashes=[("Ada", "Bo")]), "instance.csv")
    assert not Path("instance.csv").exists()
