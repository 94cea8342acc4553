import errno
import json
import resource
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars
import psutil
import pytest
from pyarrow import parquet

import runner
import wnsw
from runner.cli import main
from runner.errors import SweepError
from runner.store.lock import locked
from runner.store.packing import packed
from runner.store.writer import Writer
from tests.runner.driving import wait_for

FORMAT_1 = Path(__file__).parent / "format_1"
FORMAT_1_WORDS = ["instance=uniform,tight", "weights=own,dirichlet", "solver=feng_li,bkv", f"seed=0,{2**63 - 1}"]
FORMAT_2 = Path(__file__).parent / "format_2"
FORMAT_2_WORDS = ["instance=uniform", "instance.agents=3", "instance.items=4", "solver=exact,max_sum", "seed=0,1"]
FORMAT_2_WORDS += [
    "constraints=limits",
    "constraints.max_owners=2",
    "constraints.min_items=2,3",
    "trace=true",
    "+tag=x",
]
FORMAT_3 = Path(__file__).parent / "format_3"  # of the same words, killed before its second run was merged
FORMAT_2_NOTEBOOK = Path(__file__).parent / "format_2_notebook"  # from the cell in the .txt of that name


def row(number, **columns):
    return {"trial_id": f"{number}", "seed": number, "status": "ok", "started": 0.0, **columns}


def store(writer, *rows):
    """As one part, with nothing in the background."""
    writer._waiting.append(packed(rows))
    writer.save()


def write(folder, *batches, close=True):
    """Each batch becomes a part. Without `close`, it is as if the sweep had been killed."""
    folder.mkdir(exist_ok=True)
    messages = []
    writer = Writer(folder, messages.append)
    for batch in batches:
        store(writer, *batch)
    if close:
        writer.close()
    return messages


def damage(path):
    """One flipped byte among the values, which only a checksum reveals."""
    data = bytearray(path.read_bytes())
    if data.startswith(b"PAR1"):
        chunk = parquet.read_metadata(path).row_group(0).column(0)
        data[(chunk.dictionary_page_offset or chunk.data_page_offset) + chunk.total_compressed_size - 1] ^= 1
    else:
        data[-8] ^= 1
    path.write_bytes(data)


def test_later_columns_keep_their_types_beside_nulls(tmp_path):
    write(tmp_path, [row(1, **{"solver.size": 1, "solver.kind": 1})])
    later = {"solver.big": 2**62 + 1, "solver.flag": True, "solver.size": 1.7, "solver.kind": "wide"}
    write(tmp_path, [row(2**62 + 1, **later, owner=np.int32([2, 0]).tobytes())])
    for rows in pd.read_parquet(tmp_path), runner.load(tmp_path):
        assert rows["seed"].tolist() == [1, 2**62 + 1]
        assert (rows["solver.big"].dtype, rows["solver.big"][1]) == ("Int64", 2**62 + 1)
        assert rows["solver.flag"].dtype == "boolean"
        assert rows["solver.size"].tolist() == [1.0, 1.7]
        assert rows["solver.kind"].tolist() == ["1", "wide"]
        assert rows["owner"][0] is None
        assert rows["owner"][1].tolist() == [2, 0]


def test_load_sees_the_journal_and_the_latest_row_of_a_trial(tmp_path):
    write(tmp_path, [row(1, status="error"), row(2)])
    write(tmp_path, [row(3)], [row(1)], close=False)
    assert len(pd.read_parquet(tmp_path)) == 2
    assert runner.load(tmp_path).sort_values("seed")["status"].tolist() == ["ok"] * 3
    write(tmp_path)
    assert sorted(pd.read_parquet(tmp_path)["seed"]) == [1, 2, 3]


def test_load_joins_sweeps(tmp_path):
    write(tmp_path / "a", [row(1, **{"solver.x": 1})])
    write(tmp_path / "b", [row(1, **{"solver.y": "z"})])
    rows = runner.load(tmp_path / "a", tmp_path / "b")
    assert [Path(each).name for each in rows["sweep"]] == ["a", "b"]
    assert rows[["solver.x", "solver.y"]].notna().to_numpy().tolist() == [[True, False], [False, True]]
    with pytest.raises(wnsw.InputError, match=r"not the folder of a sweep; these are: .*a, .*b"):
        runner.load(tmp_path)


def test_readers_never_see_less_than_before_while_rows_are_added(tmp_path):
    write(tmp_path, [row(0)])
    writing = threading.Thread(target=lambda: [write(tmp_path, [row(number)]) for number in range(1, 40)])
    writing.start()
    counts = []
    while writing.is_alive():
        counts.append(len(runner.load(tmp_path)))
        assert pd.read_parquet(tmp_path)["trial_id"].is_unique
    assert counts == sorted(counts)
    assert len(runner.load(tmp_path)) == 40


@pytest.mark.parametrize(
    ("name", "left"),
    [("trials.parquet", [1, 2, 3]), ("_parts/000000001", [1, 2, 3]), ("_parts/000000002", [1, 3])],
)
def test_a_damaged_file_is_named_and_costs_no_other_row(tmp_path, name, left):
    write(tmp_path, [row(1)])
    write(tmp_path, [row(2)], [row(3)], close=False)
    (name,) = tmp_path.glob(f"{name}*")
    damage(name)
    with pytest.warns(UserWarning, match=f"{name} is damaged"):
        assert sorted(runner.load(tmp_path)["seed"]) == left
    (message,) = write(tmp_path)
    assert f"{name} is damaged" in message
    assert sorted(pd.read_parquet(tmp_path)["seed"]) == left
    assert len(list((tmp_path / "_damaged").iterdir())) == 1


def test_a_full_disk_is_named_and_costs_no_stored_row(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write(tmp_path, [row(1)])
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(SweepError, match="No space left on device"):
        write(tmp_path, [row(2)])
    assert pd.read_parquet(tmp_path)["seed"].tolist() == runner.load(tmp_path)["seed"].tolist() == [1]
    assert not list(tmp_path.rglob(".*"))


def test_a_slow_disk_holds_up_no_caller_and_loses_no_row(tmp_path, monkeypatch):
    writer, disk = Writer(tmp_path, print), threading.Event()
    monkeypatch.setattr("os.fsync", lambda _: disk.wait(60))
    for number in range(5):
        writer.add([packed([row(number)])])
    assert not list(tmp_path.rglob("*.par*"))
    disk.set()
    writer.close()
    assert pd.read_parquet(tmp_path)["seed"].tolist() == list(range(5))


def test_a_busy_folder_or_one_with_other_files_is_refused(tmp_path, capsys):
    with locked(tmp_path / "busy"):
        assert main(["sweep", f"output={tmp_path}/busy"]) == 2
    assert "another sweep is running" in capsys.readouterr().err
    assert main(["sweep", f"output={tmp_path}"]) == 2
    assert "holds other files" in capsys.readouterr().err


def test_a_sweep_stored_in_format_1_opens_whole_and_counts_as_done(tmp_path, capsys):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    stored, loaded = pd.read_parquet(folder), runner.load(folder)
    pd.testing.assert_frame_equal(loaded[stored.columns], stored)
    assert stored["status"].value_counts().to_dict() == {"ok": 10, "skipped": 6}
    assert set(stored["seed"]) == {0, 2**63 - 1}
    assert stored.query("instance == 'tight' and weights == 'own'")["objective"].max() == pytest.approx(4.601231)

    assert main(["sweep", *FORMAT_1_WORDS, f"output={folder}"]) == 0
    printed = capsys.readouterr()
    assert "16 trials, of which 0 to run" in printed.err
    assert (folder / "trials.parquet").read_bytes() == (FORMAT_1 / "trials.parquet").read_bytes()
    assert [path.name for path in folder.rglob("*.parquet")] == ["trials.parquet"]
    for each in stored.query("status == 'ok'").itertuples():
        solution = wnsw.Solution(runner.instance_of(folder, each.trial_id), each.owner)
        assert solution.objective == pytest.approx(each.objective, abs=1e-12)
    assert "has rows from code version 0.1.0+" in printed.err
    assert main(["status", str(folder)]) == 0
    assert "finished, 16 of 16 trials, 0 failed" in capsys.readouterr().out


@pytest.mark.parametrize("words", [["status"], ["report"], ["sweep"], ["sweep", "--dry-run"]])
def test_a_newer_format_is_refused_by_name(tmp_path, capsys, words):
    folder = shutil.copytree(FORMAT_1, tmp_path / "new")
    manifest = folder / "_sweep.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 7}))
    assert main([*words, f"{'output=' * (words[0] == 'sweep')}{folder}"]) == 2
    assert "format version 7" in capsys.readouterr().err


def test_superseded_rows_leave_every_view_but_their_own(tmp_path):
    write(tmp_path, [row(1, status="error"), row(2), row(3)], [row(1)])
    with closing(Writer(tmp_path, print)) as writer:
        writer.supersede(["2", "3"])
        assert pd.read_parquet(tmp_path)["seed"].tolist() == [1]
        writer.add([packed([row(2, status="time_limit")])])
    history = runner.load([tmp_path], superseded=True)
    expected = [(1, "error", True), (1, "ok", False), (2, "ok", True), (2, "time_limit", False), (3, "ok", True)]
    assert sorted(zip(history["seed"], history["status"], history["superseded"], strict=True)) == expected
    assert runner.load(tmp_path)["status"].tolist() == ["ok", "time_limit"]


def test_a_writer_that_is_killed_at_any_step_doubles_no_row_and_loses_none(tmp_path, monkeypatch):
    """The folder is copied after each file that is renamed or deleted, and each copy is then read and resumed."""
    folder, copies = tmp_path / "live", []
    write(folder, [row(1), row(2), row(3, status="error")])

    def copying(action):
        def act(*arguments, **keywords):
            action(*arguments, **keywords)
            copies.append(shutil.copytree(folder, tmp_path / str(len(copies))))

        return act

    with monkeypatch.context() as patch:
        for name in "replace", "unlink":
            patch.setattr(Path, name, copying(getattr(Path, name)))
        writer = Writer(folder, print)
        writer.supersede(["2"])
        store(writer, row(2, status="time_limit"), row(3))
        writer.close()
    assert len(copies) >= 10
    for copy in copies:
        assert pd.read_parquet(copy)["trial_id"].is_unique
        history = runner.load(copy, superseded=True)
        assert len(history) in (3, 5)
        write(copy)
        assert len(runner.load(copy, superseded=True)) == len(history)
        visible, current = pd.read_parquet(copy), history[~history["superseded"]]
        assert visible[["seed", "status"]].to_numpy().tolist() == current[["seed", "status"]].to_numpy().tolist()
        assert not {(2, "ok"), (3, "ok")} <= set(zip(visible["seed"], visible["status"], strict=True))


@pytest.mark.parametrize("failures", [3, 1000])
def test_a_failing_read_is_no_damage(tmp_path, monkeypatch, failures):
    write(tmp_path, [row(number) for number in range(1000)])
    write(tmp_path, [row(1000)], close=False)
    left, real = iter(range(failures)), Path.open

    def stale(path, mode="r", *arguments, **keywords):
        if mode == "rb" and next(left, None) is not None:
            raise OSError(errno.ESTALE, "Stale file handle", str(path))
        return real(path, mode, *arguments, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", stale)
        patch.setattr("time.sleep", lambda _: None)
        if failures == 3:
            assert write(tmp_path) == []
        else:
            with pytest.raises(SweepError, match="Stale file handle"):
                write(tmp_path)
            with pytest.raises(wnsw.InputError, match="cannot be read: Stale file handle"):
                runner.load(tmp_path)
    assert not (tmp_path / "_damaged").exists()
    assert len(runner.load(tmp_path)) == 1001


def test_more_parts_than_descriptors(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    limits, allowed = resource.getrlimit(resource.RLIMIT_NOFILE), psutil.Process().num_fds() + 50
    write(tmp_path, *([row(number)] for number in range(2 * allowed)), close=False)
    resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, limits[1]))
    try:
        assert len(runner.load(tmp_path)) == 2 * allowed
        assert write(tmp_path) == []
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert len(pd.read_parquet(tmp_path)) == 2 * allowed


def test_two_writers_at_once_keep_every_row(tmp_path):
    """Both also run the trials below 5."""

    def add(numbers):
        with closing(Writer(tmp_path, print)) as writer:
            for number in [*range(5), *numbers]:
                writer.add([packed([row(number)])])
                writer.flush()

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(add, [range(5, 25, 2), range(6, 25, 2)]))
    assert sorted(pd.read_parquet(tmp_path)["seed"]) == list(range(25))
    assert len(runner.load(tmp_path, superseded=True)) == 30


@pytest.mark.parametrize("flock", ["missing", "local to each node"])
def test_the_lock_without_a_shared_flock(tmp_path, monkeypatch, flock):
    def lock(*_):
        if flock == "missing":
            raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", lock)
    monkeypatch.setattr("runner.store.lock._SECONDS_TO_WATCH", 0.2)
    (tmp_path / "_holder").write_text("other-node 4242 7")  # as a killed job leaves it
    with locked(tmp_path):
        wait_for(lambda: "other-node" not in (tmp_path / "_holder").read_text())
        monkeypatch.setattr("runner.store.lock._SECONDS_TO_WATCH", 60)
        monkeypatch.setattr("runner.store.lock._note", lambda path: b"other-node" + path.read_bytes())
        with pytest.raises(wnsw.InputError, match="another sweep is running"), locked(tmp_path):
            pass
    assert not (tmp_path / "_holder").exists()


def test_duckdb_and_polars_get_each_row_once(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    write(folder, [row(1), row(2)], [row(2)])
    damage(next((folder / "_parts").iterdir()))
    write(folder)
    assert all(any((folder / name).iterdir()) for name in ("_parts", "_superseded", "_damaged"))
    for path in folder / "trials.parquet", folder / "**/*.parquet", folder:
        counts = duckdb.sql(f"SELECT count(*), count(DISTINCT trial_id) FROM read_parquet('{path}')")
        assert counts.fetchall() == [(18, 18)]
    for path in folder / "trials.parquet", folder / "**/*.parquet":
        assert len(polars.read_parquet(path)) == 18


def test_a_sweep_stored_in_format_2_opens_whole_and_counts_as_done(tmp_path, capsys):
    folder = shutil.copytree(FORMAT_2, tmp_path / "old")
    stored, history = pd.read_parquet(folder), runner.load(folder, superseded=True)
    pd.testing.assert_frame_equal(runner.load(folder)[stored.columns], stored)
    assert stored["status"].value_counts().to_dict() == {"ok": 4, "infeasible": 4}
    assert history["superseded"].sum() == 4
    for each in stored.query("status == 'ok'").itertuples():
        solution = wnsw.Solution(runner.instance_of(folder, each.trial_id), pairs=np.stack(each.pairs))
        assert solution.utilities.tolist() == each.utilities.tolist()
    assert main(["sweep", *FORMAT_2_WORDS, f"output={folder}"]) == 0
    assert "8 trials, of which 0 to run" in capsys.readouterr().err


def test_a_sweep_that_was_killed_in_format_3_opens_whole_and_counts_as_done(tmp_path, capsys):
    folder = shutil.copytree(FORMAT_3, tmp_path / "old")
    rows = runner.load(folder).set_index("trial_id").sort_index()
    assert (len(pd.read_parquet(folder)), len(rows), set(rows["format_version"])) == (4, 8, {3})
    compared = ["instance_hash", "status", "seed", "tag", "constraints.min_items"]
    pd.testing.assert_frame_equal(rows[compared], runner.load(FORMAT_2).set_index("trial_id").sort_index()[compared])
    for each in rows.query("status == 'ok'").itertuples():
        solution = wnsw.Solution(runner.instance_of(folder, each.Index), pairs=np.stack(each.pairs))
        assert solution.utilities.tolist() == each.utilities.tolist()
    assert main(["sweep", *FORMAT_2_WORDS, f"output={folder}"]) == 0
    assert "8 trials, of which 0 to run" in capsys.readouterr().err
    assert len(pd.read_parquet(folder)) == 8


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the stored functions are bytecode of Python 3.11")
def test_a_sweep_that_a_notebook_stored_in_format_2_loads_resumes_and_replays(tmp_path, capsys):
    folder = shutil.copytree(FORMAT_2_NOTEBOOK, tmp_path / "old")
    stored = pd.read_parquet(folder)
    pd.testing.assert_frame_equal(runner.load(folder)[stored.columns], stored)
    own = stored.query("solver == 'all_but_one'").sort_values("seed")
    assert own["metric.total"].tolist() == [1 + 6 + 7 + 8 + 4 * seed for seed in range(3)]

    last = own["trial_id"].iloc[-1]
    assert runner.instance_of(folder, last).values.toarray().tolist() == [[3, 4, 5, 6], [7, 8, 9, 10]]
    assert main(["replay", str(folder), last]) == 0
    assert "metric.total: 30.0 (as stored)" in capsys.readouterr().out

    notebook = {"__name__": "__main__"}
    exec(FORMAT_2_NOTEBOOK.with_suffix(".txt").read_text(), notebook)
    resumed = runner.sweep(notebook["grid"], output=folder, keep_stale=True)
    said = capsys.readouterr().err
    assert "6 stale rows: an earlier wnsw made them, whose fingerprint could miss an edit to ladder" in said
    assert "6 trials, of which 0 to run" in said
    assert sorted(resumed["started"]) == sorted(stored["started"])
