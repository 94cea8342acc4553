"""What the release f32e88f made of the fixtures, of their variants, and of each under other options.

`released.jsonl` has a case on each line: its files, as Latin-1 text of their bytes; its options; and the outcome.
A case that the release got wrong says so under `mended`, and must now come out differently.
"""

import json
import re
import warnings
from pathlib import Path

import pytest

import wnsw

RECORD = Path(__file__).with_name("released.jsonl")


def outcome(case):
    """The refusal, or the instance with the flags that each warning offers. The wording is free to change."""
    for name, text in case["files"].items():
        Path(name).write_bytes(text.encode("latin-1"))
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            instance = wnsw.read(next(iter(case["files"])), **case["options"])
    except wnsw.InputError:
        return "refused"
    return [
        list(instance.agents),
        list(instance.items),
        instance.values.toarray().tolist(),
        instance.weights.round(9).tolist(),
        instance.constraints and instance.constraints.to_dict(),
        sorted(" ".join(re.findall(r"--[a-z-]+", str(each.message))) for each in caught),
    ]


@pytest.mark.slow
def test_every_released_reading_holds_unless_it_was_a_fault(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for case in map(json.loads, RECORD.read_text("utf-8").splitlines()):
        assert (outcome(case) == case["outcome"]) != ("mended" in case), case
