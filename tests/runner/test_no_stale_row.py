"""Random programs reach a number in roundabout ways. Whenever an edit changes it, their fingerprint must change.

A program is a chain of links. Each defines a callable `{new}` that adds its constant `{k}` to what `{old}` returns.
Between two links, the chain may go on in another module. The answer is found by running the program.
"""

import os
import random

import pytest

from runner.planning.code.functions import function_named
from runner.planning.code.user_code import UserCode

PROGRAMS = int(os.environ.get("WNSW_PROGRAMS", 100))  # set it for a longer hunt
# These hold in a notebook too.
LINKS = [
    "def {new}():\n    return {old}() + {k}",
    "K{n} = {k}\n{new} = lambda: {old}() + K{n}",
    "T{n} = {{}}\nalias{n} = T{n}\nalias{n}['k'] = {k}\ndef {new}():\n    return {old}() + T{n}['k']",
    "T{n} = []\ndef fill{n}(table):\n    table.append({k})\nfill{n}(T{n})\n{new} = lambda: {old}() + T{n}[0]",
    "import types\nP{n} = types.MappingProxyType({{'k': {k}}})\ndef {new}():\n    return {old}() + P{n}['k']",
    "R{n} = {{}}\ndef enter{n}(f):\n    R{n}['f'] = f\n@enter{n}\ndef hidden{n}():\n    return {old}() + {k}\n"
    "def {new}():\n    return R{n}['f']()",
    "import functools\ndef plus{n}(k):\n    return lambda f: functools.wraps(f)(lambda: f() + k)\n"
    "@plus{n}({k})\ndef {new}():\n    return {old}()",
    "def mark{n}(cls):\n    cls.k = {k}\n    return cls\n@mark{n}\nclass C{n}:\n    pass\n"
    "{new} = lambda: {old}() + C{n}.k",
    "import functools\nclass C{n}:\n    def __init__(self, k):\n        self.k = k\n    @functools.cache\n"
    "    def get(self):\n        return {old}() + self.k\n{new} = C{n}({k}).get",
    "import functools\ndef add{n}(k=0):\n    return {old}() + k\n"
    "{new} = functools.update_wrapper(functools.partial(add{n}, k={k}), add{n})",
    "class M{n}(type):\n    k = {k}\nclass C{n}(metaclass=M{n}):\n    pass\n{new} = lambda: {old}() + C{n}.k",
    "class C{n}:\n    @property\n    def k(self):\n        return {k}\n{new} = lambda: {old}() + C{n}().k",
    "import enum\nclass E{n}(enum.Enum):\n    K = {k}\n{new} = lambda: {old}() + E{n}.K.value",
    "T{n} = []\ndef idle{n}(x=T{n}.append({k})):\n    pass\n{new} = lambda: {old}() + T{n}[0]",
    "def set{n}():\n    global G{n}\n    G{n} = {k}\nset{n}()\n{new} = lambda: {old}() + G{n}",
    "def {new}():\n    return {old}() + {new}.k\n{new}.k = {k}",
    "V{n} = {{'k': {k}}}.values()\n{new} = lambda: {old}() + sum(V{n})",
]
_HIDDEN = "def hidden{n}():\n    return {old}() + {k}\n"
LINKS_OF_MODULES = [
    "class B{n}:\n    pass\nclass C{n}(B{n}):\n    k = {k}\n{new} = lambda: {old}() + B{n}.__subclasses__()[0].k",
    "class B{n}:\n    def __init_subclass__(cls, k):\n        B{n}.k = k\nclass C{n}(B{n}, k={k}):\n    pass\n"
    "{new} = lambda: {old}() + B{n}.k",
    _HIDDEN + "def {new}():\n    return globals()['hid' + str('den{n}')]()",
    _HIDDEN + "def {new}():\n    return eval('hid' + str('den{n}()'))",
    _HIDDEN + "import sys\ndef {new}():\n    return getattr(sys.modules[__name__], 'hid' + str('den{n}'))()",
    "def told{n}():\n    '{k}'\n{new} = lambda: {old}() + int(told{n}.__doc__)",
]
# How the next module gets at `{old}` in `{module}`.
CROSSINGS = [
    "from {module} import {old} as {new}",
    "from {module} import *\n{new} = {old}",
    "import {module}\n{new} = lambda: {module}.{old}()",
    "import {module} as m{n}\n{new} = lambda: getattr(m{n}, 'f' + str({before}))()",
    "import {module}\n{new} = lambda: {module}.__dict__['f' + str({before})]()",
    "def {new}():\n    from {module} import {old}\n    return {old}()",
    "import importlib\n{new} = lambda: importlib.import_module('{module}').{old}()",
    "from importlib import import_module as load{n}\n{new} = lambda: load{n}('{module}?'[:-1]).{old}()",
]
# Workers import only what a notebook's function uses, so this one is for modules.
PATCH = "import board{n}, patch{n}\n{new} = lambda: board{n}.hook()"
BYSTANDER = "def bystander(instance):\n    return {}\n"


def program(seed, in_notebook):
    """Its files, with the constants left to be filled in, and the number of those."""
    rng = random.Random(seed)
    count = rng.randint(1, 5)
    crosses = [rng.random() < 0.45 for _ in range(count)]
    files, lines, n = {}, ["def f0():\n    return 0"], 0
    for link in range(count):
        is_last_file = not any(crosses[link:])
        choices = LINKS if in_notebook and is_last_file else LINKS + LINKS_OF_MODULES
        n += 1
        lines.append(rng.choice(choices).format(old=f"f{n - 1}", new=f"f{n}", n=n, k=f"<{link}>"))
        if crosses[link]:
            n += 1
            module = rng.choice([f"part{n}", f"package{n}.part", f"loose{n}.part"])
            files[f"{module.replace('.', '/')}.py"] = "\n".join(lines)
            files[f"package{n}/__init__.py"] = files[f"board{n}.py"] = ""
            files[f"patch{n}.py"] = f"import board{n}, {module}\nboard{n}.hook = {module}.f{n - 1}"
            crossing = rng.choice(CROSSINGS + [PATCH] * (not in_notebook))
            lines = [crossing.format(module=module, old=f"f{n - 1}", new=f"f{n}", n=n, before=n - 1)]
    return files | {"top.py": "\n".join([*lines, f"def solver():\n    return f{n}()"])}, count


def judged(folder, files, constants, in_notebook):
    """The program's number, its fingerprint, and its files as a run would record them."""
    for name, text in files.items():
        for link, constant in enumerate(constants):
            text = text.replace(f"<{link}>", str(constant))
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    code, target = UserCode(), "top.solver"
    if in_notebook:
        with UserCode().loading([folder]):
            exec((folder / "top.py").read_text(), cell := {"__name__": "__main__"})
            target = code.target_of(cell["solver"], "solver")
    with code.loading([folder]):
        fingerprint = code.fingerprint(target)
        number = function_named(target)()
        return number, fingerprint, code.sources([])[fingerprint].files


@pytest.mark.parametrize("in_notebook", [False, True])
@pytest.mark.slow
def test_an_edit_that_changes_the_number_changes_the_fingerprint(tmp_path, in_notebook):
    for seed in range(PROGRAMS):
        (folder := tmp_path / str(seed)).mkdir()
        files, count = program(seed, in_notebook)
        number, fingerprint, used = judged(folder, files, [1] * count, in_notebook)
        assert number == count, files
        assert judged(folder, files, [1] * count, in_notebook)[1] == fingerprint, files
        edited = seed % count
        after = judged(folder, files, [1 + (link == edited) for link in range(count)], in_notebook)
        assert after[0] == count + 1
        assert after[1] != fingerprint, (edited, files)
        if not in_notebook:  # what `status` goes by
            assert any(each.differs_from(path.read_bytes()) for path, each in used.items()), (edited, files)


def test_an_edit_to_another_solver_in_the_file_keeps_the_fingerprint(tmp_path):
    """Unless the program could reach that solver without naming it."""
    kept = 0
    for seed in range(PROGRAMS):
        (folder := tmp_path / str(seed)).mkdir()
        files, count = program(seed, False)
        if not any(word in "".join(files.values()) for word in ("str(", "import_module", "__doc__")):
            versions = [files | {"top.py": BYSTANDER.format(body) + files["top.py"]} for body in (1, 2)]
            _, fingerprint, used = judged(folder, versions[0], [1] * count, False)
            assert judged(folder, versions[1], [1] * count, False)[1] == fingerprint, files
            assert not any(each.differs_from(path.read_bytes()) for path, each in used.items())
            kept += 1
    assert kept > PROGRAMS / 5


@pytest.mark.parametrize(
    "cell",
    [
        "@numba.njit('{}(float64)')\ndef half(x):\n    return x / 2",
        "@numba.njit(locals={{'y': numba.{}}})\ndef half(x):\n    y = x / 2\n    return y",
        "@numba.vectorize(['{0}({0})'])\ndef half(x):\n    return x / 2",
    ],
)
def test_the_arguments_of_numbas_decorators_count_in_a_notebook(cell):
    def fingerprint(kind):
        exec(f"import numba\n{cell.format(kind)}\nsolver = lambda: half(3)", names := {"__name__": "__main__"})
        code = UserCode()
        code.target_of(names["solver"], "solver")
        names["solver"]()
        target = code.target_of(names["solver"], "solver")  # it raises if running it has made it another function
        with code.loading([]):
            return code.fingerprint(target)

    assert fingerprint("int64") == fingerprint("int64") != fingerprint("float64")
