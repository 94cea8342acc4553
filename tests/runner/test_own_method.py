"""`wnsw solve --method mine.function`."""

import json
import math

import pytest

from runner.cli import main

MINE = """
def by_turns(instance, seed, first=0):
    print("thinking")
    return [(first + seed + item) % 2 for item in range(3)], {"rounds": 1}

def greedy(instance):
    return [0, 0, 7]

def broken(instance):
    return {}["key"]
"""


@pytest.fixture(autouse=True)
def _desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(MINE)
    (tmp_path / "bids.csv").write_text("agent,x,y,z\nAnn,1,5,2\nBob,4,1,2\n")


def test_the_answer_is_scored_explained_and_can_be_verified(capsys):
    assert main(["solve", "bids.csv", "--method", "own.by_turns", "--seed", "1", "--json", "-o", "answer.json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["method"], answer["objective"]) == ("own.by_turns", pytest.approx(math.log(5 * 6) / 2))
    assert main(["verify", "bids.csv", "answer.json"]) == 0
    assert main(["solve", "bids.csv", "--method", "own.by_turns"]) == 0
    assert "own.by_turns proves nothing" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("own.absent", "has no attribute 'absent'"),
        ("own.greedy", "rows run from 0 to 1"),
        ("own.broken", "KeyError: 'key' (in broken, own.py:10)"),
        ("own.broken --time-limit 5", "leave out --time-limit"),
    ],
)
def test_a_fault_is_explained(capsys, words, message):
    assert main(["solve", "bids.csv", "--method", *words.split()]) == 2
    assert message in capsys.readouterr().err
