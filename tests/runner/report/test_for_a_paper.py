"""`table`, and the report's --width, --name, --superseded and ranking."""

import io
import itertools
import math

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from runner.cli import main
from runner.report.comparison import Comparison
from runner.report.sections import sections_of
from runner.report.selection import select
from runner.report.sizing import fit_labels, settings_for
from tests.runner.report.rows import compared, report, sections, table, trial
from tests.runner.test_store import write

SOLVERS = "feng_li", "greedy", "a|b_%"


@pytest.fixture(scope="module")
def stored():
    random = np.random.default_rng(0)
    return [
        trial(name, (agents, seed), objective=random.random(), gap=random.random() + place, bound=2.0)
        | {"instance.agents": agents, "seed": seed, "metric.size": float(place)}
        for (place, name), agents, seed in itertools.product(enumerate(SOLVERS), (5, 10), range(7))
    ]


@pytest.fixture(scope="module")
def folder(stored, tmp_path_factory):
    write(folder := tmp_path_factory.mktemp("sweep"), stored)
    return folder


def printed(capsys, folder, words):
    """The cells of each line of a Markdown table, and the warnings."""
    assert main(["table", str(folder), *words.split()]) == 0
    out, err = capsys.readouterr()
    return [[cell.strip() for cell in line[2:-2].split(" | ")] for line in out.splitlines() if "--" not in line], err


@pytest.mark.parametrize(
    ("name", "statistic"),
    [
        *((name, name) for name in ("median", "mean", "min", "max", "sum", "std", "count")),
        ("geomean", lambda values: math.prod(values) ** (1 / len(values))),
        ("p90", lambda values: np.percentile(values, 90)),
    ],
)
def test_a_table_agrees_with_pandas(folder, stored, capsys, name, statistic):
    words = f"--rows instance.agents --columns solver --value gap --stat {name} --format csv"
    assert main(["table", str(folder), *words.split()]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col=0)
    expected = pd.DataFrame(stored).pivot_table("gap", "instance.agents", "solver", statistic)
    pd.testing.assert_frame_equal(found, expected, check_names=False)


def test_the_best_solver_is_bold_whichever_way_the_solvers_run(folder, capsys, tmp_path):
    def bold(words):
        lines, _ = printed(capsys, folder, words)
        return [
            (line[0], title) for line in lines[1:] for title, cell in zip(lines[0], line, strict=True) if "**" in cell
        ]

    assert bold("--rows instance.agents --value gap") == [("5", "feng_li"), ("10", "feng_li")]
    assert bold("--rows solver --columns instance.agents --value gap") == [("feng_li", "5"), ("feng_li", "10")]
    assert bold("--rows solver --value metric.size --best max") == [(r"a\|b\_%", "median metric.size")]
    assert bold("--value metric.size") == []
    words = ["--value=gap", "--digits=0", "--stat=max", "--rows=instance.agents", "--name=instance.agents=n"]
    assert main(["table", str(folder), *words, "--name=feng_li=Ours (x=1)", f"--output={tmp_path}/t.tex"]) == 0
    lines = (tmp_path / "t.tex").read_text().splitlines()
    assert lines[2] == r"n & a\textbar{}b\_\% & Ours (x=1) & greedy \\"
    assert lines[4] == r"5 & 3 & \textbf{1} & 2 \\"


def test_a_solver_is_not_the_best_for_failing_or_for_leaving_agents_unserved(tmp_path, capsys):
    rows = [trial("fair", on, objective=1.0) for on in "ab"] + [trial("picky", "a", objective=0.5)]
    rows += [trial("fragile", "a", objective=2.0), trial("fragile", "b")]
    write(tmp_path, rows + [trial("rude", on, objective=3.0, unserved=1) for on in "ab"])
    lines, warnings = printed(capsys, tmp_path, "--value objective")
    assert lines[1] == ["made", "**1**", "2 (1 failed)", "0.5", "3 (2 serve fewer)"]
    assert "1 failed trial gave no objective" in warnings
    assert "over different instances" in warnings


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("table --rows instance.agnts", "did you mean instance.agents?"),
        ("table --value status", "does not hold numbers"),
        ("table --value utilities", "holds lists"),
        ("table --stat average", "choose from median"),
        ("table --rows solver --columns solver", "named twice"),
        ("table --output t.docx", "must end in .tex"),
        ("table --output {}/t.csv", "pandas could not read"),
        ("table --name fengli=Ours", "did you mean feng_li?"),
        ("table --name feng_li", "OLD=NEW"),
        ("report --name feng_li=greedy", "two different things greedy"),
        ("report --width 84", "in inches"),
        ("report --width nan", "in inches"),
    ],
)
def test_a_bad_request_is_explained(folder, capsys, words, message):
    assert main([*words.format(folder).split(), str(folder)]) == 2
    assert message in capsys.readouterr().err


def test_names_are_shown_and_colours_stay(folder, undrawn):
    page = report(folder, "--name", "feng_li=Ours", "--name", "instance.agents=n")
    assert "feng_li" not in page
    assert list(table(folder, "by-instance-agents").columns[:2]) == ["n", "solver"]
    assert set(Comparison(select([folder], [], print).rows, ["feng_li=Ours"]).rows["solver"]) == set(SOLVERS)


def test_superseded_rows_show_a_solver_before_and_after_its_edits(tmp_path, capsys):
    write(tmp_path, [trial("exact", objective=3.0, bound=3.0)])
    for version in 1, 2, 3:
        code = {"trial_id": "mine", "fingerprint_solver": f"mine:{version}", "started": float(version)}
        write(
            tmp_path, [trial("mine", objective=float(version), **code, **{"metric.x": version if version > 1 else "?"})]
        )
    assert printed(capsys, tmp_path, "--value objective")[0][0] == ["instance", "exact", "mine"]
    lines, _ = printed(capsys, tmp_path, "--value objective --superseded")
    assert lines[0][1:] == ["exact", "mine (before 1)", "mine (before 2)", "mine (after)"]
    assert lines[1][1:] == ["**3**", "1", "2", "**3**"]
    assert printed(capsys, tmp_path, "--value metric.x --superseded")[0][1][1:] == ["", "", "2", "3"]
    found = {each.name: each for each in sections_of(Comparison(select([tmp_path], [], print, True).rows))}
    assert found["head-to-head"].table.iloc[-1][["solver", "rival", "losses"]].tolist() == [*lines[0][3:], 1]


def test_many_settings_are_ranked(tmp_path):
    rows = [
        trial("mine", on, objective=on - abs(depth - 17.2), **{"solver.depth": depth})
        for depth in range(30)
        for on in range(3)
        if (depth, on) != (18, 0)
    ]
    ranking = sections(tmp_path, [*rows, trial("mine", 0, **{"solver.depth": 18})])["ranking"]
    assert ranking.table["solver"].iloc[[0, 1, 2, -1]].tolist() == [f"mine depth={each}" for each in (17, 16, 19, 18)]
    assert ranking.table["mean best / result"].iloc[:2].tolist() == pytest.approx([1, math.e])
    assert ranking.figure.axes[0].get_yticklabels()[0].get_text() == "mine depth=17"


def test_an_unset_option_and_its_default_are_one_series(tmp_path):
    options = [{}, {"solver.improve": False}, {"solver.improve": True}]
    rows = [
        trial("greedy", on, objective=1.0, **{"solver.method": "greedy"}, **each) for on, each in enumerate(options)
    ]
    assert compared(tmp_path, rows[:2]).rows["series"].tolist() == ["greedy"] * 2
    assert compared(tmp_path / "all", rows).rows["series"].tolist() == ["greedy improve=false"] * 2 + [
        "greedy improve=true"
    ]


@pytest.mark.slow
def test_in_a_column_every_text_is_large_enough_inside_the_figure_and_clear_of_the_others(stored, tmp_path):
    long = {"solver": "a_rather_long_name_for_a_solver", "seconds_lp": 0.05, "ef1": True}
    rows = compared(tmp_path, [row | long if row["solver"] == "greedy" else row for row in stored])
    with matplotlib.rc_context(settings_for(3.3)):
        figures = {section.name: section.figure for section in sections_of(rows) if section.figure}
        assert len(figures) >= 7
        for name, figure in figures.items():
            fit_labels(figure)
            figure.draw_without_rendering()
            drawn = []
            with pytest.MonkeyPatch.context() as patch:  # ticks beyond an axis's ends have labels, which are not drawn
                patch.setattr(Text, "draw", lambda text, _, drawn=drawn: drawn.append(text))
                figure.draw_without_rendering()
            texts = [text for text in dict.fromkeys(drawn) if text.get_text() and text.get_visible()]
            boxes = [text.get_window_extent() for text in texts]
            assert figure.get_figwidth() == 3.3
            assert min(text.get_fontsize() for text in texts) >= 7, name
            assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners()), name
            level = [box for text, box in zip(texts, boxes, strict=True) if text.get_rotation() % 90 == 0]
            assert not any(one.overlaps(other) for one, other in itertools.combinations(level, 2)), name
            assert all(axes.bbox.width > figure.bbox.width / 3 for axes in figure.axes), name
