import json
import zipfile

import numpy as np
import pytest
from scipy import sparse

import wnsw
from tests.wnsw.formats.test_tables import contents

TABLE = [[5, 0, 3], [2, 4, 4]]
NAMED = {"Ann": {"x": 5, "y": None, "z": "3"}, "Bob": {"x": 2, "y": 4, "z": 4}}
CATEGORIES = """# NUMBER ALTERNATIVES: 4
# NUMBER VOTERS: 3
# CATEGORY NAME 1: Yes
# CATEGORY NAME 2: Maybe
# CATEGORY NAME 3: Conflict
2: {1, 2},3,{}
1: {},4,{1,2}
"""


@pytest.fixture
def read(tmp_path):
    def read(name, text, **options):
        (tmp_path / name).write_text(text if isinstance(text, str) else json.dumps(text), encoding="utf-16")
        return contents(wnsw.read(tmp_path / name, **options))

    return read


@pytest.mark.parametrize(
    "document",
    [
        {"Values": TABLE, "WEIGHTS": [3, 1], "agents": ["Ann", "Bob"], "items": ["x", "y", "z"]},
        {"values": NAMED, "weights": {"Bob": 1, "Ann": 3}},
        {"valuations": NAMED, "agent_entitlements": {"Ann": 3, "Bob": 1}},
        [{"agent": agent, "weight": weight, **NAMED[agent]} for agent, weight in [("Ann", 3), ("Bob", 1)]],
    ],
)
def test_json(read, document):
    assert read("a.json", document) == (("Ann", "Bob"), ("x", "y", "z"), TABLE, [0.75, 0.25])


def test_bare_json(read):
    assert read("a.json", TABLE)[2] == read("a.json", NAMED)[2] == TABLE
    assert read("a.json", {"values": {"x": 1}, "weights": {"y": 2}})[0] == ("values", "weights")
    assert read("a.json", NAMED, agents_in="columns")[0] == ("x", "y", "z")


def test_json_keys_that_are_ignored_are_named(read):
    with pytest.warns(UserWarning, match="not modelled.*agent_capacities, item_conflicts"):
        read("a.json", {"valuations": NAMED, "agent_capacities": {}, "item_conflicts": {}})
    with pytest.warns(UserWarning, match="'weigths'"):
        read("a.json", {"values": TABLE, "weigths": [1, 2]})


def test_spliddit_and_mapof(read):
    assert read("a.instance", "2 3\r\n\r\n 5\t0\t3\r\n2 4 4\r\n\r\n1 1 1")[2] == TABLE
    assert read("a.instance", "1 3\n5 0 3\n2 0 1")[1:3] == (("0#1", "0#2", 2), [[5, 5, 3]])
    assert read("a.alt", "# made up\n1 2\n3/10 7/10 # sums to 1\n")[2] == [[0.3, 0.7]]


@pytest.mark.filterwarnings("ignore:.*marks conflicts")
def test_preflib(read):
    assert read("a.cat", CATEGORIES)[2] == [[1, 1, 0.5, 0]] * 2 + [[0, 0, 0, 0.5]]
    assert read("a.cat", CATEGORIES, scores=[9, 2, 1])[2][2] == [1, 1, 0, 2]
    assert read("a.toi", "1: 3,{1,4},2\n1: 2\n")[2] == [[2, 1, 3, 2], [0, 3, 0, 0]]


def test_preflibs_categories_by_name_and_as_rules(reading):
    assert "marks conflicts (2)" in reading(CATEGORIES, "a.cat").warnings
    read = reading(CATEGORIES, "a.cat", scores="maybe=0.1", forbid="conflict", agents_in="columns")
    assert read.table == ([1, 2, 3, 4], [0, 1, 2], [[1, 1, 0], [1, 1, 0], [0.1, 0.1, 0], [0, 0, 0.1]])
    assert read.rules["forbidden"] == [[0, 2], [1, 2]]
    assert reading(CATEGORIES, "a.cat", forbid="empty").rules["forbidden"] == [[0, 3], [1, 3], [2, 2]]


def test_preflib_before_2022(read):
    text = "3\n1,Kiln, large \n2,Loom\n3,Lathe\n3,3,2\n2,3,{1,2}\n1,2\n"
    assert read("a.toi", text)[1:3] == (("Kiln, large", "Loom", "Lathe"), [[1, 1, 2], [1, 1, 2], [0, 2, 0]])
    with pytest.raises(wnsw.InputError, match="cut short"):
        read("a.toi", text.removesuffix("1,2\n"))


def test_polis_counts_from_0_and_starts_with_the_worst(read):
    names = ["Disapproved", "Neutral/Skipped", "Approved"]
    text = "".join(f"# CATEGORY NAME {at}: {name}\n# ALTERNATIVE NAME {at}: c{at}\n" for at, name in enumerate(names))
    text += "1: 0, {}, {1, 2}\n1: {}, 2, {}\n"
    assert read("a.cat", text)[1:3] == (("c0", "c1", "c2"), [[0.25, 1, 1], [0, 0, 0.5]])
    assert read("a.cat", text, scores=[5, 1, 0])[2] == [[0, 5, 5], [0, 0, 1]]


def test_agents_in_columns_swaps_what_write_wrote(tmp_path):
    wnsw.write(wnsw.Instance(TABLE, agents=["Ann", "Bob"], items=["x", "y", "z"]), tmp_path / "a.json")
    with pytest.warns(UserWarning, match="weights are not used"):
        swapped = contents(wnsw.read(tmp_path / "a.json", agents_in="columns"))
    assert swapped[:3] == (("x", "y", "z"), ("Ann", "Bob"), [[5, 2], [0, 4], [3, 4]])


def test_a_named_array(tmp_path):
    np.savez(tmp_path / "a.npz", mask=np.ones((2, 3)), Similarity=TABLE, agents=["Ann", "Bob"])
    assert contents(wnsw.read(tmp_path / "a.npz", array="similarity"))[::2] == (("Ann", "Bob"), TABLE)
    with pytest.raises(wnsw.InputError, match=r"it has 'mask', 'similarity'.*--array"):
        wnsw.read(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", '{"Ann": {"x": 1, "x": 2}}', "'x' stands twice"),
        ("a.json", '{"Ann": {"x": 1,}}', "line 1, column 17"),
        ("a.json", '{"Ann": {"x": NaN}}', "'Ann' values item 'x' at nan"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.json", "7", "must be a list or an object"),
        ("a.instance", "2 3\n1 2 3\n", "announces 2 agents"),
        ("a.instance", "1 3\n1 2\n", "line 2 has 2 numbers"),
        ("a.instance", "999999999999 999999999\n1\n", "too many"),
        ("a.instance", "1 1\n1\n999999999999\n", "too many"),
        ("a.cat", CATEGORIES.replace("ALTERNATIVES: 4", "ALTERNATIVES: 99999999999"), "too many"),
        ("a.cat", CATEGORIES.replace("2: {", "99999999999: {"), "too many"),
        ("a.cat", CATEGORIES.replace("VOTERS: 3", "VOTERS: 5"), "cut short"),
        ("a.cat", CATEGORIES.replace("},4,", "},5,"), "line 7 names an alternative outside"),
        ("a.soi", "1: 1,2,1\n", "twice"),
        ("a.soi", "1: 1 2\n", "line 1 is not"),
        ("a.xlsx", "text", "not a valid xlsx"),
        ("a.parquet", "text", "not a valid parquet"),
        ("a.npy", "text", "not a valid npy"),
        ("a.xls", "text", "not a valid xls .*save it as xlsx"),
        ("a.ods", "text", "not a valid ods"),
        ("a.soi", "99999999999\n1,a\n", "too short"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_names_its_cause(read, name, text, message):
    with pytest.raises(wnsw.InputError, match=message):
        read(name, text)


def test_numpy_files(tmp_path):
    np.save(tmp_path / "a.npy", TABLE)
    np.savez(tmp_path / "b.npz", values=TABLE, weights=[3, 1], agents=["Ann", "Bob"])
    sparse.save_npz(tmp_path / "c.npz", sparse.csr_array(TABLE))
    assert [contents(wnsw.read(tmp_path / name))[2] for name in ("a.npy", "b.npz", "c.npz")] == [TABLE] * 3
    assert contents(wnsw.read(tmp_path / "b.npz"))[::3] == (("Ann", "Bob"), [0.75, 0.25])


def test_nothing_is_unpickled_and_no_header_is_trusted(tmp_path, monkeypatch):
    np.savez(tmp_path / "objects.npz", values=np.array([{}], dtype=object))
    with pytest.raises(wnsw.InputError, match="never loaded"):
        wnsw.read(tmp_path / "objects.npz")
    with (tmp_path / "huge.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (9000, 9000)})
    with pytest.raises(wnsw.InputError, match="more than the file holds"):
        wnsw.read(tmp_path / "huge.npy")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(1 << 30)
    with pytest.raises(wnsw.InputError, match="the limit for its format"):
        wnsw.read(tmp_path / "huge.csv")
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(100_000))
    monkeypatch.setattr("wnsw.formats.sizes.MAX_BINARY_BYTES", 10_000)
    with pytest.raises(wnsw.InputError, match="unpacks to 100,000 bytes"):
        wnsw.read(tmp_path / "bomb.xlsx")


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize("items", [["=1+1", "'@x", 'a,"b"; c'], ["weight", "value", "Total"], ["1", "2", "3"]])
def test_what_is_written_reads_back(tmp_path, suffix, items):
    instance = wnsw.Instance([[1.234, 0, 1e-300], [0, 0, 0]], [3, 1], agents=["-Zoë", "7"], items=items)
    wnsw.write(instance, tmp_path / f"a.{suffix}")
    assert contents(wnsw.read(tmp_path / f"a.{suffix}")) == contents(instance)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_sparse_instance_is_written_sparsely(tmp_path, suffix):
    instance, path = wnsw.generators.shortlist(500, 5000, per_agent=3), tmp_path / f"a.{suffix}"
    wnsw.write(instance, path)
    assert path.stat().st_size < 200_000
    assert (wnsw.read(path).values != instance.values).nnz == 0
