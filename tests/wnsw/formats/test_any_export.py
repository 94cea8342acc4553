"""One instance, written in each shape with other labels, orders, extra columns and encodings, is never misread."""

import csv
import io
import os
import random
import warnings
from collections import Counter

import pytest

import wnsw

SEEDS = int(os.environ.get("WNSW_EXPORT_SEEDS", 400))

AGENT_LABELS = ["Name", "reviewer", "Student", "Bidder", "pupil", "Gutachter", "Étudiant", "Full name", "Naam", "学生"]
AGENT_ID_LABELS = ["userId", "Student number", "Reviewer ID", "member #", "Matrikelnummer", "student_id"]
ITEM_LABELS = ["item", "paper", "Project", "Submission", "Kurs", "Projet", "topic", "film"]
ITEM_ID_LABELS = ["Paper ID", "filmId", "submission #", "course_id", "Projektnummer", "paper"]
VALUE_LABELS = ["value", "score", "Rating", "bid", "Punkte", "affinity", "Puntuación", "how much"]
RANK_LABELS = ["rank", "Rang", "Position", "Ranking"]
CHOICE_LABELS = ["Choice {}", "choice_{}", "{}. Wahl", "Choix {}", "Preference {}", "Keuze {}", "第{}希望"]
NAMES = ["Ada", "Bo", "Zoë", "José", "Łukasz", "Cy", "Дана", "Low", "Max"]
TOOLS = ["Kiln", "Loom", "Lathe", "Café table", "Anvil, small", "Press"]
RESPONSES = [f"{7_000_000 + line}" for line in range(36)]
WORDS = {1: "yes", 0.5: "maybe", 0.25: "no", 0: "conflict"}


def agent_columns(rng, count):
    """The columns that identify the agents, and every name by which each agent may rightly come back."""
    names = rng.sample(NAMES, count)
    surnames = [rng.choice(["Quill", "Rask", "Stone"]) for _ in names]
    ids = list(map(str, rng.sample(range(1, rng.choice([10, 999_999])), count)))
    emails = [f"u{number}@example.org" for number in rng.sample(range(99), count)]
    first, last = rng.choice([("First name", "Last name"), ("Vorname", "Nachname"), ("first", "last")])
    ways = [
        rng.choice([{rng.choice(AGENT_LABELS): names}, {first: names, last: surnames}]),
        {rng.choice(AGENT_ID_LABELS): ids},
        {rng.choice(["Email", "E-mail address", "Sähköposti"]): emails},
    ]
    columns = {label: cells for way in rng.sample(ways, rng.choice([1, 1, 2, 3])) for label, cells in way.items()}
    full_names = list(map(" ".join, zip(names, surnames, strict=True)))
    return columns, {name: row for each in (names, full_names, ids, emails, RESPONSES) for row, name in enumerate(each)}


def extra_columns(rng, lines):
    extras = {
        rng.choice(["Timestamp", "Zeitstempel", "Aika"]): [f"3/4/2025 9:{line % 60:02}:02" for line in range(lines)],
        rng.choice(["Comments", "Bemerkung"]): [
            rng.choice(["", "see my other mail", "so far so good"]) for _ in range(lines)
        ],
        "Response ID": RESPONSES[:lines],
    }
    return dict(rng.sample(sorted(extras.items()), rng.choice([0, 0, 1, 2, 3])))


def export(seed):
    """The shape, the rows of a table, what each agent's names stand for, and `{(row, item): value}`."""
    rng = random.Random(seed)
    shape, kind = rng.choice(["matrix", "long", "long", "choices"]), rng.choice(["numbers", "words", "ranks"])
    count, size, numbered = rng.randint(2, 6), rng.randint(3, 6), shape != "matrix" and rng.random() < 0.5
    items = list(map(str, rng.sample(range(1, 40), size))) if numbered else rng.sample(TOOLS, size)
    people, row_of = agent_columns(rng, count)
    if kind == "ranks" or shape == "choices":
        lists = [rng.sample(items, size if row == 0 else rng.randint(2, size)) for row in range(count)]
        cells = {(row, item): str(rank) for row, each in enumerate(lists) for rank, item in enumerate(each, 1)}
        values = {pair: size + 1 - int(rank) for pair, rank in cells.items()}
    else:
        levels = list(WORDS) if kind == "words" else rng.choice([range(1, 6), range(1000), [0.5, 1.25, 7.75]])
        values = {(row, item): rng.choice(levels) for row in range(count) for item in items}
        cells = {pair: WORDS[value] if kind == "words" else str(value) for pair, value in values.items()}
    if shape == "long":
        pairs = rng.sample(sorted(cells), len(cells))
        columns = {label: [each[row] for row, _ in pairs] for label, each in people.items()}
        columns[rng.choice(ITEM_ID_LABELS if numbered else ITEM_LABELS)] = [item for _, item in pairs]
        columns[rng.choice(RANK_LABELS if kind == "ranks" else VALUE_LABELS)] = [cells[pair] for pair in pairs]
        if numbered and rng.random() < 0.5:
            columns["Title"] = [f"On the number {item}" for _, item in pairs]
    elif shape == "choices":
        label = rng.choice(CHOICE_LABELS)
        columns = people | {label.format(at + 1): [(each + [""] * size)[at] for each in lists] for at in range(size)}
    else:
        label = "Rank [{}]" if kind == "ranks" else rng.choice(["{}", "Rate [{}]"])
        columns = people | {label.format(item): [cells.get((row, item), "") for row in range(count)] for item in items}
        values = {(row, label.format(item)): value for (row, item), value in values.items()}
    columns |= extra_columns(rng, len(next(iter(columns.values()))))
    labels = rng.sample(sorted(columns), len(columns))
    return shape, [labels, *zip(*map(columns.get, labels), strict=True)], row_of, values


def saved(rows, seed):
    rng, text = random.Random(-seed), io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=rng.choice(",;\t|"), lineterminator=rng.choice(["\n", "\r\n"]), quoting=quoting)
    writer.writerows(rng.choice([[], [["Exported bids"], []]]))
    for row in rows:
        writer.writerows([row, *[[]] * (rng.random() < 0.1)])
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def read_back(path, row_of):
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance = wnsw.read(path)
    entries = instance.values.todok().items()
    pairs = {(instance.agents[row], instance.items[column]): value for (row, column), value in entries}
    # In three columns of a name, a name and a number, the first may well be the agent, and then a warning says so.
    if any("(--agents-in columns) swaps them" in str(each.message) for each in caught) and instance.items[0] in row_of:
        pairs = {pair[::-1]: value for pair, value in pairs.items()}
    return {(row_of.get(agent, agent), item): value for (agent, item), value in pairs.items()}, instance.shape


def test_an_export_is_read_back_the_same_or_refused_with_the_cause(tmp_path):
    path, read, refused = tmp_path / "export.csv", Counter(), Counter()
    for seed in range(SEEDS):
        shape, rows, row_of, values = export(seed)
        path.write_bytes(saved(rows, seed))
        try:
            found, size = read_back(path, row_of)
        except wnsw.InputError as error:
            assert "--" in str(error), (seed, rows, error)
            refused[shape] += 1
            continue
        assert found == {pair: value for pair, value in values.items() if value}, (seed, rows)
        assert sorted(size) == sorted(len(set(side)) for side in zip(*values, strict=True)), (seed, rows)
        read[shape] += 1
    assert len(read) == 3
    assert refused.total() == pytest.approx(0, abs=SEEDS / 50)
