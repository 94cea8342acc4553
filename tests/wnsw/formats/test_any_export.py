"""One instance, written in each shape with other labels, orders, extra columns and encodings, is never misread."""

import csv
import io
import os
import random
import warnings
from collections import Counter

import pytest

import wnsw

SEEDS = int(os.environ.get("WNSW_EXPORT_SEEDS", 600))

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
SHAPES = ["matrix", "matrix", "long", "long", "choices", "one cell", "two headers"]
TEXTS = {
    "words": {1: "yes", 0.5: "maybe", 0.25: "no", 0: "conflict"},
    "grades": {5: "5 - Eager", 4: "4 - Willing", 3: "3 - In A Pinch"},
    "unknown words": {3: "Happy to", 2: "If needed", 1: "Rather not"},
}
QUESTIONS = {"FTE": ["1", "0.5", "0.8"], "What is your share?": ["1/2", "1/4"], "Department": ["Arts", "Law"]}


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


def extra_columns(rng, rows, questions):
    """What forms add. With `questions`, also answers that are no bids, but that could pass for them."""
    lines = len(rows)
    extras = {
        rng.choice(["Timestamp", "Zeitstempel", "Aika"]): [f"3/4/2025 9:{line % 60:02}:02" for line in range(lines)],
        rng.choice(["Comments", "Bemerkung"]): [
            rng.choice(["", "see my other mail", "so far so good"]) for _ in range(lines)
        ],
        "Response ID": RESPONSES[:lines],
    }
    for label, answers in QUESTIONS.items() if questions else ():
        by_agent = [rng.choice(answers) for _ in range(max(rows) + 1)]
        extras[label] = [by_agent[row] for row in rows]
    return dict(rng.sample(sorted(extras.items()), rng.choice([0, 0, 1, 2, 3])))


def bids(rng, kind, count, items):
    """The text and the value of each (row, item)."""
    if "ranks" in kind:
        size = len(items)
        lists = [rng.sample(items, size if row == 0 else rng.randint(2, size)) for row in range(count)]
        ranks = {(row, item): rank for row, each in enumerate(lists) for rank, item in enumerate(each, 1)}
        if kind == "bare ranks" and count > 3:  # someone slips
            ranks[1, lists[1][0]] = 2
        return {pair: str(rank) for pair, rank in ranks.items()}, {pair: size + 1 - at for pair, at in ranks.items()}
    levels = TEXTS.get(kind) or rng.choice([range(1, 6), range(1000), [0.5, 1.25, 7.75]])
    values = {(row, item): rng.choice(list(levels)) for row in range(count) for item in items}
    return {pair: levels[value] if kind in TEXTS else str(value) for pair, value in values.items()}, values


def export(seed):
    """The shape, the rows of a table, what each agent's names stand for, and `{(row, item): value}`."""
    rng = random.Random(seed)
    shape = rng.choice(SHAPES)
    kind = "ranks" if shape in ("choices", "one cell") else rng.choice(["numbers", "ranks", "bare ranks", *TEXTS])
    count, size = rng.randint(2, 6), rng.randint(3, 6)
    numbered = shape in ("long", "choices", "one cell") and rng.random() < 0.5
    items = list(map(str, rng.sample(range(1, 40), size))) if numbered else rng.sample(TOOLS, size)
    people, row_of = agent_columns(rng, count)
    cells, values = bids(rng, kind, count, items)
    lists = [
        sorted((item for at, item in cells if at == row), key=lambda item: cells[row, item]) for row in range(count)
    ]
    by_item = {item: [cells.get((row, item), "") for row in range(count)] for item in items}
    if shape == "long":
        pairs = rng.sample(sorted(cells), len(cells))
        columns = {label: [each[row] for row, _ in pairs] for label, each in people.items()}
        columns[rng.choice(ITEM_ID_LABELS if numbered else ITEM_LABELS)] = [item for _, item in pairs]
        labels = {"ranks": RANK_LABELS, "bare ranks": ["preference"]}.get(kind, VALUE_LABELS)
        columns[rng.choice(labels)] = [cells[pair] for pair in pairs]
        if numbered and rng.random() < 0.5:
            columns["Title"] = [f"On the number {item}" for _, item in pairs]
    elif shape == "choices":
        label = rng.choice(CHOICE_LABELS)
        columns = people | {label.format(at + 1): [(each + [""] * size)[at] for each in lists] for at in range(size)}
    elif shape == "one cell":
        separator = rng.choice([";", " > ", *[",", ", "] * ("Anvil, small" not in items)])
        columns = people | {rng.choice(["Ranking", "priority_list"]): list(map(separator.join, lists))}
    elif shape == "two headers":
        columns = people
    else:
        label = "Rank [{}]" if kind == "ranks" else rng.choice(["{}", "Tools [{}]"])
        columns = people | {label.format(item): answers for item, answers in by_item.items()}
        values = {(row, label.format(item)): value for (row, item), value in values.items()}
        if label == "{}" and rng.random() < 0.3:
            columns |= {f"{item} - Comment": [rng.choice(["", "fine", "too far"]) for _ in lists] for item in items}
    # Beside numbers under bare labels, nothing tells another column of numbers from an item.
    has_questions = kind == "unknown words" or (shape != "two headers" and not columns.keys() >= set(items))
    columns |= extra_columns(rng, [row for row, _ in pairs] if shape == "long" else range(count), has_questions)
    labels = rng.sample(sorted(columns), len(columns))
    header = [labels]
    if shape == "two headers":
        question = "Rank the tools" if kind == "ranks" else "The tools"
        header = [[*labels, question, *[""] * (size - 1)], [""] * len(labels) + items]
        columns, labels = columns | by_item, labels + items
    return shape, kind, [*header, *zip(*map(columns.get, labels), strict=True)], row_of, values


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
    found = {(row_of.get(agent, agent), item): value for (agent, item), value in pairs.items()}
    return found, instance.shape, " ".join(str(each.message) for each in caught)


@pytest.mark.slow
def test_an_export_is_read_back_the_same_or_refused_with_the_cause(tmp_path):
    path, read, ordinary, refused = tmp_path / "export.csv", Counter(), 0, 0
    for seed in range(SEEDS):
        shape, kind, rows, row_of, values = export(seed)
        asked = QUESTIONS.keys() & rows[0]
        is_ordinary = kind not in ("bare ranks", "unknown words") and not asked
        ordinary += is_ordinary
        path.write_bytes(saved(rows, seed))
        try:
            found, size, warned = read_back(path, row_of)
        except wnsw.InputError as error:
            assert "--" in str(error), (seed, rows, error)
            refused += is_ordinary
            continue
        is_same = found == {pair: value for pair, value in values.items() if value}
        if is_same and sorted(size) == sorted(len(set(side)) for side in zip(*values, strict=True)):
            read[shape] += 1
        elif kind == "bare ranks":  # numbers that may well be meant as values
            assert "--ranks" in warned, (seed, rows)
        else:  # or a column that may well be meant as an item
            assert kind != "unknown words" and "'FTE' was taken as an item" in warned, (seed, rows)
            assert {pair: value for pair, value in found.items() if pair[1] != "FTE"} == values, (seed, rows)
    assert read.keys() == set(SHAPES)
    assert refused <= ordinary / 50
