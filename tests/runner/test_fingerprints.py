"""Which edits change a function's fingerprint. None of this starts Ray."""

import contextlib
import functools
import os
import subprocess
import sys
from pathlib import Path

import pytest

import wnsw
from runner.planning.code.user_code import UserCode
from runner.planning.plan import make_plan

FILES = {
    "mine.py": '''"""Mine."""
import functools
import os

import numpy as np

import helpers
from tools import inner as renamed
from starred import *

TOP, PID = 100, os.getpid()
TABLE = {}
TABLE["bonus"] = 1
REGISTRY = []


def register(function):
    REGISTRY.append(function)
    return function


@register
def listed():
    return 11


def scale(x):
    return x * 2


class Picker:
    def pick(self):
        return 0


def generator(seed):
    """Draws."""
    return np.full((2, 2), TOP + PID + helpers.shift())  # a comment


def solver(instance):
    generator = 7
    return [Picker().pick(), scale(generator), TABLE["bonus"]]


def other(instance):
    from tools import late

    return late.value() + renamed.deep() + star() + len(REGISTRY)


if __name__ == "__main__":
    TOP = 5
''',
    "helpers.py": "def shift():\n    return 3\n\n\ndef unused():\n    return 4\n",
    "starred.py": "def star():\n    return 5\n",
    "tools/__init__.py": "",
    "tools/inner.py": "from .late import BASE\n\n\ndef deep():\n    return BASE + 6\n",
    "tools/late.py": "BASE = 8\n\n\ndef value():\n    return 9\n",
}
NAMES = ("generator", "solver", "other")


def fingerprints(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    code = UserCode()
    with code.loading([folder]):
        return [code.fingerprint(f"mine.{name}") for name in NAMES]


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("# a comment", "# another", []),
        ('"""Draws."""', "", []),
        ("[Picker().pick(), scale", "[\n  (Picker().pick()),\n\n scale", []),
        ('TABLE["bonus"]', "TABLE['bonus']", []),
        ("import os\n", "import os, math\n\n\ndef new():\n    return math.pi\n", []),
        ("return 4", "return 40", []),
        ("TOP = 5", "TOP = 6", []),
        ("100", "120", NAMES),
        ("return 3", "return 30", ["generator"]),
        ("np.full", "np.ones", ["generator"]),
        ("import numpy as np", "import cupy as np", NAMES),
        ("x * 2", "x * 3", ["solver"]),
        ("return 0", "return 1", NAMES),
        ('"] = 1', '"] = 2', NAMES),
        ("generator = 7", "generator = 8", ["solver"]),
        ("return 5", "return 50", ["other"]),
        ("BASE = 8", "BASE = 80", NAMES),
        ("return 9", "return 90", ["other"]),
        ("def other(instance)", "def other(instance, depth=3)", ["other"]),
        ("def other(instance)", "def other(instance, depth=TABLE.pop('bonus'))", NAMES),
        ("return 11", "return 12", NAMES),
    ],
)
def test_an_edit_changes_just_the_functions_that_it_reaches(tmp_path, old, new, changed):
    edited = {name: text.replace(old, new) for name, text in FILES.items()}
    assert edited != FILES
    before, after = fingerprints(tmp_path, FILES), fingerprints(tmp_path, edited)
    assert [name for name, one, two in zip(NAMES, before, after, strict=True) if one != two] == list(changed)


def test_a_plan_sees_a_module_as_it_is_on_disk_and_leaves_the_callers_copy_alone(tmp_path, monkeypatch):
    """The edit keeps the file's size and time, which is all that Python's own cache looks at."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    file = tmp_path / "edited.py"
    file.write_text("def pick(instance, top=100):\n    return top\n")
    monkeypatch.setitem(sys.modules, "edited", module := __import__("edited"))
    written = file.stat().st_mtime_ns
    file.write_text(file.read_text().replace("100", "120"))
    os.utime(file, ns=(written, written))
    (solver,) = make_plan([{"solver": module.pick}]).components("solver")
    assert (solver.target, solver.parameters) == ("edited.pick", {"top": 120})
    assert sys.modules.pop("edited") is module


CELL = """
import functools
import numpy as np
from dataclasses import dataclass

LIMIT, WORDS, DATA, UNUSED = 3, {"a", "b", "c"}, np.arange(4), 1

@dataclass
class Rule:
    size: int = 2
    def apply(self, x):
        return x + self.size

@functools.cache
def fib(n):
    return n if n < 2 else fib(n - 1) + fib(n - 2)

def make(step):
    def solver(instance, power=1):
        try:
            return [Rule().apply(each) * step for each in DATA if each < LIMIT], fib(5), "a" in WORDS
        except KeyError:
            return None
    return solver

solver = make(10)
"""


def defined(source):
    names = {"__name__": "__main__"}
    exec(source, names)
    code = UserCode()
    target = code.target_of(names["solver"], "solver")
    with code.loading([]):
        return code.fingerprint(target)


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("        try:", "\n        # a comment\n        try:", False),
        ("power=1):", 'power=1):\n        """Says what it does."""', False),
        (" for each in DATA if", "\n for each in DATA\n\n if", False),
        ("arange(4), 1", "arange(4), 2", False),
        ("= 3,", "= 4,", True),
        ('"c"', '"d"', True),
        ("arange(4)", "arange(5)", True),
        ("x + self", "x - self", True),
        ("int = 2", "int = 3", True),
        ("n < 2", "n < 3", True),
        ("make(10)", "make(11)", True),
        ("power=1", "power=2", True),
        ("KeyError", "ValueError", True),
    ],
)
def test_a_function_of_a_notebook_is_known_by_its_code_and_all_that_it_uses(old, new, changes):
    assert old in CELL
    assert (defined(CELL) != defined(CELL.replace(old, new))) == changes


def test_a_scripts_function_has_one_fingerprint_in_every_process_and_can_be_called_in_another():
    script = f"""{CELL}
from runner.planning.code.pickling import Description, pickled
print(Description(solver).hash, pickled(solver).hex())"""

    def output(script, seed):
        environment = os.environ | {"PYTHONHASHSEED": seed}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)

    (first, content), (second, _) = output(script, "1").split(), output(script, "2").split()
    assert first == second
    called = output(f"import pickle; print(pickle.loads(bytes.fromhex('{content}'))(None)[1:])", "3")
    assert called == "(5, True)\n"


def test_functions_that_cannot_be_told_apart_or_sent_are_refused():
    with pytest.raises(wnsw.InputError, match="two different functions are called lambda_solver"):
        make_plan([{"solver": [lambda instance: 1, lambda instance: 2]}])
    generator = (each for each in "ab")
    with pytest.raises(wnsw.InputError, match="cannot be sent to the workers"):
        make_plan([{"solver": lambda instance: next(generator)}])


def pick(instance, who=0):
    return [who] * instance.shape[1]


@pytest.mark.parametrize("name", ["pick", "renamed"])
@pytest.mark.slow
def test_a_partial_that_poses_as_its_function_keeps_its_argument(name):
    posing = functools.update_wrapper(functools.partial(pick, who=1), pick)
    posing.__name__ = name
    (solver,) = make_plan([{"solver": posing}]).components("solver")
    assert (solver.name, solver.parameters) == (name, {"who": 1})


def test_a_snapshot_has_the_code_as_it_was_planned_and_all_that_it_may_import(tmp_path):
    fingerprints(tmp_path, FILES | {"tools/table.csv": "1", "beside.py": "", "json.py": ""})
    (tmp_path / "solver").mkdir()
    (tmp_path / "solver/other.yaml").write_text("_target_: mine.other")
    plan, copy = make_plan(["solver=other"], tmp_path), tmp_path / "copy"
    (tmp_path / "tools/late.py").write_text("edited")
    plan.snapshot.write(copy, plan.sources)
    assert {name: (copy / name).read_text() for name in FILES} == FILES
    assert [(copy / name).exists() for name in ("tools/table.csv", "beside.py", "json.py")] == [True, True, False]


@pytest.mark.slow
def test_a_computed_import_counts_every_module_nearby_but_stores_only_the_likely_ones(tmp_path):
    files = {"rules/by_size.py": "", "rules/by_age.py": "", "keys.py": "", "solver/a.yaml": "_target_: mine.solver"}
    files["mine.py"] = "def solver(instance, rule='size'):\n    return __import__(f'rules.by_{rule}')"
    assert fingerprints(tmp_path, files) != fingerprints(tmp_path, files | {"rules/by_age.py": "K = 2"})
    with contextlib.chdir(tmp_path):
        (sources,) = make_plan(["solver=a"], Path()).used.values()
    assert sorted(path.name for path in sources.files) == ["by_size.py", "mine.py"]
