"""The slips of someone who gives projects to students: each is named, with what to do about it."""

import json
import shlex
from pathlib import Path

import pytest

from runner.cli import main

CHOICES = """Student,1st choice,2nd choice
Amy Lee,Robot arm,Drones
Ben Ode,Robot arm,Drones
Cat Wu,Drones,Tides
"""
PROJECTS = """Project,Supervisor,Places
Robot arm,Dr Patel,2
Drones,Dr Patel,2
Tides,Dr Moss,1
"""
SOLVE = "solve choices.csv --max-items 1 --max-owners projects.csv --item-table projects.csv"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("choices.csv").write_text(CHOICES)
    Path("projects.csv").write_text(PROJECTS)
    Path("mine.py").write_text("def two(values, weights): ...\ndef nothing(instance): ...\n")

    def command(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return command


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve choices.csv projects.csv", "A second table follows a flag"),
        ("solve choices.csv --why Amy Lee=Drones", "'Lee=Drones' belongs to no flag. A value with spaces needs quotes"),
        ("solve choices.csv --method mine.py", "write mine.FUNCTION"),
        ("solve choices.csv --method mine.two", "its other parameters need defaults"),
        ("solve choices.csv --method mine.nothing", "returned None: return each item's owner"),
        ("sweep solver=mine.nothing", "in DIR/solver/NAME.yaml, and add --config-dir DIR"),
        ("solve choices.csv -o answer.pdf", "print the .html page"),
        ("solve choices.csv --max-owners projects.csv -o projects.csv", "overwrite a table that is read"),
        ("solve choices.csv --colour", "unrecognized arguments: --colour"),
        ("table out --where solver=mine", """as 'solver == "mine"'"""),
        ("report out --where instance.agents=4", "as 'instance.agents == 4'"),
        ("verify choices.csv", "required: SOLUTION"),
    ],
)
def test_an_error_is_short_and_names_the_cause(command, line, message):
    error = command(line, 2).err
    assert message in error
    assert len(error.splitlines()) <= 2


@pytest.mark.parametrize(
    ("quotas", "warning"),
    [
        (["supervisor<=2"], "write total: in front"),
        (["total:supervisor<=1", "total:supervisor=dr patel <= 2"], "'total:Supervisor=Dr Patel<=1' holds too"),
        (["total:supervisor<=2"], None),
        (["total:supervisor<=2", "total:supervisor=Dr Patel<=1"], None),
        (["total:supervisor=Dr Patel<=1", "total:supervisor<=2"], None),
        (["supervisor=Dr Moss<=0"], None),
        (["supervisor=Dr Patel==1"], None),
    ],
)
def test_a_quota_that_limits_nothing_gets_a_warning(command, quotas, warning):
    warnings = command(SOLVE + "".join(f" --quota '{quota}'" for quota in quotas)).err
    assert warning in warnings if warning else "limits nothing" not in warnings


def test_the_page_blames_a_quota_only_where_it_costs_something(command):
    command(f"{SOLVE} --quota total:supervisor<=2 -o answer.html")
    page = Path("answer.html").read_text().replace("<bdi>", "").replace("</bdi>", "")
    assert page.count("allows no more than 2 in all for Robot arm, Drones") == 1
    assert page.count("the limit of 1 item is reached, with nothing valued less") == 2
    assert "At most 2 in all, by each of these separately:" in page


def test_one_table_holds_seats_and_loads_once_the_errors_advice_is_taken(command):
    table = "Project,Supervisor,Places,Load\nRobot arm,Dr Patel,2,1\nDrones,Dr Patel,2,\nTides,Dr Moss,1,3\n"
    Path("projects.csv").write_text(table.replace(",\n", ",1\n"))
    line = f"{SOLVE} --quota total:supervisor<=load -o answer.json"
    assert "call the one to use max_owners" in command(line, 2).err
    Path("projects.csv").write_text(table.replace("Places", "max_owners"))
    command(line)
    assert len(json.loads(Path("answer.json").read_text())["pairs"]) == 2
    command("verify choices.csv answer.json")


def test_verify_says_what_is_amiss_with_its_files(command):
    command(f"{SOLVE} --quota total:supervisor<=2 -o answer.json -o answer.html")
    assert "give choices.csv, and then answer.json" in command("verify answer.json choices.csv", 2).err
    assert "holds no proof" in command("verify choices.csv answer.html", 2).err
    Path("choices.csv").write_text(CHOICES.replace("Cat Wu", "Dan Roy"))
    printed = command("verify choices.csv answer.json", 1).out
    assert "agents that only the input has: 'Dan Roy'\n  agents that only the solution has: 'Cat Wu'" in printed
