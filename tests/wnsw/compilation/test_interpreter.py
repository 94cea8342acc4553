"""A process with an empty cache."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import ROOT

ANSWERS = """
import json, sys, wnsw
from tests.support import ruled_instance
from tests.wnsw.yardsticks import family, fractional_ruled_instance, small_instance
if sys.argv[1] == "compiled":
    wnsw.compilation.interpreter._MOST_ENTRIES = -1
else:
    wnsw.compilation.interpreter._MOST_SECONDS = 1000
answers = []
small = [*map(small_instance, range(12)), *map(ruled_instance, range(12))]
for instance in [*small, fractional_ruled_instance(1), family("heavy", 5, 18)]:
    try:
        solution = wnsw.solve(instance, ["feng_li", "exact"][len(answers) % 2])
    except wnsw.InfeasibleError as error:
        answers.append(str(error))
    else:
        answers.append([solution.to_dict() | {"stats": None}, wnsw.audit(instance, solution).flags])
for method in wnsw.METHODS:
    answers.append([method, wnsw.solve(family("uniform", 3, 6).with_weights(None), method).to_dict() | {"stats": None}])
print(json.dumps(answers))
"""


def run(script, *arguments, cache=None):
    empty = dict.fromkeys(["WNSW_CACHE_DIR", "XDG_CACHE_HOME"], str(cache)) if cache else {}
    command = [sys.executable, "-W", "error", "-c", script, *arguments]
    return subprocess.run(command, cwd=ROOT, env=os.environ | empty, capture_output=True, text=True, check=True)


@pytest.mark.slow
def test_small_instances_get_the_same_answers_without_the_compiler(tmp_path):
    interpreted = run(ANSWERS, "interpreted", cache=tmp_path)
    assert (interpreted.stderr, list(tmp_path.iterdir())) == ("", [])
    assert json.loads(interpreted.stdout) == json.loads(run(ANSWERS, "compiled").stdout)


def test_it_compiles_once_interpreting_has_taken_too_long_and_says_so_once(tmp_path):
    script = """
import wnsw.compilation.interpreter
wnsw.compilation.interpreter._MOST_SECONDS = 1e-9
print(wnsw.solve(wnsw.Instance([[9, 5, 3, 2]] * 2), "greedy").utilities)
"""
    result = run(script, cache=tmp_path)
    assert result.stdout == "[ 9. 10.]\n"
    assert result.stderr.count("compiling the solver") == 1
