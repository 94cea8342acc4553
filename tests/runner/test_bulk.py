"""Trials as positions, and rows as arrays: each is compared with a plain loop over single ones. No Ray starts."""

import itertools
import random
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import runner
from runner.cli import main
from runner.execution.backlog import Backlog, Lot
from runner.execution.blame import History
from runner.planning.config.grids import Block
from runner.planning.numbering import Numbering
from runner.planning.pending import Pending
from runner.planning.plan import make_plan
from runner.planning.rerun import RerunChoices
from runner.planning.specs import Cell, Component, Trial
from runner.store import parts
from runner.store.combinations import Combinations
from runner.store.ids import places, repeated
from runner.store.loading import count_rows
from runner.store.packing import file_of, packed, unpacked
from runner.store.writer import Writer
from tests.runner.test_store import damage, row, store, write

OWN = Component("own", None, {}, ())
CELLS = [Cell(Component("made", "mine.made", {"size": size}, ("seed",)), OWN, OWN, OWN) for size in range(5)]


@pytest.mark.parametrize("seed", range(20))
def test_positions_name_each_trial_of_overlapping_blocks_once(seed):
    draws = random.Random(seed)
    seeds = [range(6), range(9, 0, -2), [2**63 - 1, 3, 0], [4], range(2**62, 2**62 + 2)]
    blocks = [Block(draws.sample(CELLS, draws.randint(1, 4)), draws.choice(seeds), []) for _ in range(1 + seed % 5)]
    every = [Trial(cell, each).id for cells, seeds, _ in blocks for each in seeds for cell in cells]
    numbering = Numbering(blocks)
    assert numbering.ids().to_pylist() == every
    assert np.flatnonzero(numbering.firsts()).tolist() == [every.index(each) for each in dict.fromkeys(every)]
    some = sorted(draws.sample(range(len(every)), draws.randint(1, len(every))))
    assert [each.id for each in numbering.trials(np.array(some)).listed()] == [every[each] for each in some]


def test_the_backlog_hands_out_each_trial_once_and_lost_ones_first():
    to_run = np.random.default_rng(0).random(200_000) < 0.3
    to_run[60_000:140_000] = False
    backlog = Backlog(to_run)
    lost, _ = backlog.take(80), backlog.take(5)
    backlog.give_back(Lot(lost.positions, History().after_lost_batch(80)))
    lots = [backlog.take(999) for _ in iter(lambda: len(backlog), 0)]
    assert [(len(each.positions), each.history.lost) for each in lots[:9]] == [(10, 1)] * 8 + [(999, 0)]
    assert (
        np.concatenate([each.positions for each in lots]).tolist()
        == np.delete(np.flatnonzero(to_run), range(80, 85)).tolist()
    )


@pytest.mark.parametrize("seed", range(8))
def test_what_is_pending_is_what_a_loop_over_the_trials_finds(tmp_path, seed):
    draws = random.Random(seed)
    plan = make_plan(["solver=greedy", "instance.agents=2,3", "seed=range(15)", f"output={tmp_path}"])
    trials = list(plan.trials())
    strangers = [Trial(trials[0].cell, each) for each in range(15, 20)]
    stored = {
        each.id: row(each.seed, trial_id=each.id, status=draws.choice(["ok", "error", "skipped"]), **each.cell.columns)
        for each in draws.sample(trials + strangers, 24)
    }
    write(tmp_path, list(stored.values())[:9], list(stored.values())[9:], close=seed > 3)
    choices = RerunChoices(retry_failed=seed % 2, rerun=["instance.agents=3", "seed=1,2,3,4,16"] * (seed % 4 > 1))
    pending = Pending(plan, choices)

    mine = [stored[each.id] for each in trials if each.id in stored]
    redone = {
        each["trial_id"] for each in mine if choices.rerun and each["instance.agents"] == 3 and 0 < each["seed"] < 5
    }
    retried = {each["trial_id"] for each in mine if choices.retry_failed and each["status"] == "error"}
    assert pending.to_run.tolist() == [each.id not in stored or each.id in redone | retried for each in trials]
    assert set(pending.retired.to_pylist()) == redone
    assert set(pending.outside.to_pylist()) == stored.keys() & {each.id for each in strangers}
    assert pending.rows_when_done == len(stored.keys() | {each.id for each in trials})
    assert pending.row_ids().to_pylist() == [each.id for each in trials]


def test_rerun_takes_a_quota_as_it_was_typed(tmp_path):
    wanted = "[{items:[0,1],at_most:1}]"
    plan = make_plan(["solver=exact", "constraints=limits", f"constraints.quotas=null,{wanted}", f"output={tmp_path}"])
    write(tmp_path, [row(each.seed, trial_id=each.id, **each.cell.columns) for each in plan.trials()])
    assert Pending(plan, RerunChoices(rerun=[f"constraints.quotas={wanted}"])).to_run.tolist() == [False, True]


def test_combinations_keep_their_numbers_from_piece_to_piece():
    draws, combinations, rows, numbers = random.Random(0), Combinations(["a", "b", "c"]), [], []
    for size in 50, 0, 1, 50:
        piece = [{"a": draws.choice(["x", "", None]), "b": draws.choice([0.5, 2.0, None])} for _ in range(size)]
        numbers += combinations.number(pa.Table.from_pylist(piece, pa.schema({"a": "string", "b": "double"}))).tolist()
        rows += [each | {"c": None} for each in piece]
    assert [combinations.values[number] for number in numbers] == rows
    assert len(combinations.values) == 9


@pytest.mark.parametrize("seed", range(10))
def test_ids_that_start_alike_are_told_apart(seed):
    draws = random.Random(seed)
    texts = [start + end for start in ("", "a", "a ", "01234567", "01234568", "ffffffff") for end in ("", "0", "1")]
    stored, wanted = draws.sample(texts, 2 * seed % 17), draws.choices(texts, k=30)

    def chunked(values):
        return pa.chunked_array([values[:3], [], values[3:]], pa.string())

    assert places(chunked(wanted), chunked(stored)).tolist() == [stored.index(x) if x in stored else -1 for x in wanted]
    numbers = dict(zip(*repeated(chunked(wanted)), strict=True))
    for one, other in itertools.combinations(range(30), 2):
        assert (wanted[one] == wanted[other]) == (numbers.get(one, -1) == numbers.get(other, -2))


def test_batches_with_other_columns_and_types_join():
    batches = [[row(1, x=1)], [row(2, x=0.5, error="why")], [row(3, x=2), row(4, x=3, status="error")]]
    table = unpacked(b"".join(file_of(map(packed, batches), {})))[1].sort_by("seed")
    assert table.select(["x", "error"]).to_pydict() == {"x": [1, 0.5, 2, 3], "error": [None, "why", None, None]}
    assert [packed(each)[2:] for each in batches] == [(1, 0), (1, 0), (2, 1)]


def test_status_over_many_row_groups_says_what_pandas_does(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(parts, "_ROW_GROUP_BYTES", 1)
    draws, rows = random.Random(1), []
    for number in range(300):
        columns = {"instance": "made", "solver": draws.choice("ab"), "instance.size": draws.choice([9, 10])}
        solved = {"nsw": draws.random(), "gap": draws.random(), "seconds": draws.random()}
        rows.append(row(number, **columns, **(solved if number % 7 else {"status": "error", "error": "no luck"})))
    write(tmp_path, *(rows[start : start + 60] for start in range(0, 300, 60)))
    assert main(["status", str(tmp_path)]) == 0
    lines, frame = [line.split() for line in capsys.readouterr().out.splitlines()], pd.DataFrame(rows)
    expected = [
        f"made size={size} {solver} {each.nsw.count()} {each.error.count()} {each.nsw.median():.6g} "
        f"{each.gap.max():.3%} {each.seconds.median():.3g}".split()
        for (size, solver), each in frame.groupby(["instance.size", "solver"])
    ]
    assert lines[2:6] == expected
    failed = frame.query("status == 'error'").groupby("solver")["trial_id"].agg(["count", "min"])
    assert {(int(lines[at][0]), lines[at + 1][-1]) for at in (6, 8)} == set(failed.itertuples(index=False))
    counted = {(each["solver"], each["nothing"]): count for each, count in count_rows(tmp_path, ["solver", "nothing"])}
    assert counted == Counter((each["solver"], None) for each in rows)


def test_a_long_journal_is_gathered_and_keeps_its_history(tmp_path, monkeypatch):
    monkeypatch.setattr("runner.store.writer._PARTS_TO_GATHER", 4)
    writer = Writer(tmp_path, print)
    for each in row(1, status="error"), row(2, x=1), row(1), row(3, x=0.5), row(4):
        store(writer, each)
    before = runner.load(tmp_path, superseded=True)
    writer._gather()
    assert len(list((tmp_path / "_parts").iterdir())) == 2
    pd.testing.assert_frame_equal(runner.load(tmp_path, superseded=True), before)
    assert before["superseded"].tolist() == [False] * 4 + [True]


def test_a_part_that_is_damaged_during_a_sweep_is_found_by_the_merge(tmp_path):
    writer = Writer(tmp_path, (said := []).append)
    store(writer, row(1))
    store(writer, row(2))
    damage(min((tmp_path / "_parts").iterdir()))
    writer.close()
    assert "is damaged" in said[0]
    assert pd.read_parquet(tmp_path)["seed"].tolist() == [2]


@pytest.mark.parametrize("retired", [["1"], []])
def test_a_column_takes_its_type_from_the_rows_that_stay(tmp_path, retired):
    write(tmp_path, [row(1, **{"metric.size": "large", "metric.gone": 1}), row(2)])
    writer = Writer(tmp_path, print)
    writer.supersede(retired)
    store(writer, row(1, **{"metric.size": 2.5}))
    writer.close()
    for rows in pd.read_parquet(tmp_path), runner.load(tmp_path):
        assert (rows["metric.size"].dtype, rows["metric.size"].max(), rows["seed"].dtype) == ("float64", 2.5, "int64")
        assert "metric.gone" not in rows
    assert set(runner.load(tmp_path, superseded=True)["metric.size"].dropna()) == {"large", "2.5"}
