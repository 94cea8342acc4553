"""Every column is accounted for.

A shape gives each column a role, or a reason to leave it out. What remains is left out with a warning, unless it looks
like answers: then the reading stops. It also stops at a column of values that looks like the answer to another
question, and warns of one that only may be.
"""

from collections import Counter

import numpy as np

from wnsw.errors import InputError
from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.labels import may_be_total, may_be_weight
from wnsw.formats.cells.names import question_of
from wnsw.formats.cells.scales import FRACTIONS_AS_DATES
from wnsw.formats.cells.vocabulary import key_of, words_of
from wnsw.formats.cells.words import grade_in, is_bid
from wnsw.formats.layout.agent_columns import looks_like_ids
from wnsw.formats.layout.columns import Column, Kind, cells_recur, references, rows_repeating
from wnsw.formats.layout.roles import Roles
from wnsw.formats.layout.table import Table
from wnsw.formats.remarks import listing, option, two_readings

NOT_NAMED = "not named in value_column"
ABOUT_THE_AGENT = "says more about the agent"
_ID_OVER_VALUE = 20  # ids stand out when they are this many times the largest other number
_LONGEST_ANSWER = 6  # in words; longer ones are remarks
_LONGEST_ITEM = 3  # in words; a longer label beside a grid is a question of its own
_LEAST_CHOICES = 3  # with fewer columns or rows, numbers that never repeat in a row come about by chance


def account_for_the_rest(table: Table, roles: Roles, finding: str, values_were_guessed: bool = False) -> None:
    """Leave out the columns that have no role. `finding` is what the warning says of them."""
    rest = roles.free(table, inner=True)
    rest += _with_days(table, roles, rest)
    if values_were_guessed and roles.value:
        _check_no_answers(roles, rest)
    if rest:
        roles.warn(f"these columns {finding}: {listing(map(str, rest))}")
    roles.leave_out(rest, "not understood")


def _with_days(table: Table, roles: Roles, rest: list[Column]) -> list[Column]:
    """Return the columns that were left out for their dates, although their labels say nothing of a time.

    A spreadsheet makes a date of a fraction. So dates where numbers belong stop the reading.
    """
    ignored = table.named_by("ignore_columns")
    start = min((column.index for column in roles.agent), default=0)
    places = [column.index for column in roles.value] or [start, len(table.all_columns)]
    questions = {question_of(column.label) for column in roles.value} - {None}
    doubtful = []
    for column in *roles.columns_left_out, *rest:
        if column.meaning.role in ("time", "detail", "person") or column in ignored or not column.holds_days:
            continue
        is_among_values = min(places) < column.index < max(places) or question_of(column.label) in questions
        if (
            column.meaning.bound
            or may_be_weight(column.label)
            or (is_among_values and roles.columns_left_out.get(column) != NOT_NAMED)
        ):
            raise InputError(
                f"{column} holds dates, such as {min(column.words)!r}. {FRACTIONS_AS_DATES}. To leave the column out, "
                f"set {option('ignore_columns', column.reference)}"
            )
        if column.index > start and column not in rest and roles.columns_left_out[column] != NOT_NAMED:
            doubtful.append(column)
    return doubtful


def _check_no_answers(roles: Roles, rest: list[Column]) -> None:
    """Stop if columns of words that would be left out are as likely to be the answers as those that were taken."""
    doubtful_names = [column for column in roles.agent if column.index and not column.meaning.role]
    worded = sorted(filter(_has_short_answers, [*rest, *doubtful_names]), key=lambda column: column.index)
    questions = Counter(question_of(column.label) for column in worded if question_of(column.label) is not None)
    asked = {question_of(column.label) for column in roles.value} - {None}
    uses = Counter(word for column in worded for word in column.words)
    answers = [column for column in worded if any(uses[word] > 1 for word in column.words)]
    # Forms often ask for a yes or a no beside the bids, and seldom for other words that recur from column to column.
    needed = 2 * len(roles.value) + 1 if all(column.has_bids for column in answers) else len(roles.value)
    if of_the_grid := [column for column in worded if question_of(column.label) in asked]:
        answers = of_the_grid
    elif not asked and max(questions.values(), default=0) > 1:
        answers = [column for column in worded if questions.get(question_of(column.label), 0) > 1]
    elif len(roles.value) == 1 and len(set(worded) - set(doubtful_names)) > 1:
        answers = answers or worded
    elif len(answers) < needed:
        return
    unknown = sorted(
        {word for column in answers for word in column.words if not (is_bid(word, set()) or grade_in(word))}
    )
    as_bids: dict[str, object] = {
        "value_column": references(sorted([*answers, *roles.value * bool(of_the_grid)], key=lambda each: each.index))
    }
    if unknown:
        as_bids["scores"] = ",".join(f"{word}=1" for word in unknown[:2])
    readings = [
        ("the words, as bids", as_bids),
        (f"only {listing(map(str, roles.value))}", {"value_column": references(roles.value)}),
    ]
    if unknown:
        readings.append(("the words, as one list of choices, best first", {"item_column": references(answers)}))
    raise two_readings(
        f"{listing(map(str, answers))} would be left out, but hold what looks like answers: "
        f"{listing(map(repr, unknown or sorted(answers[0].words)))}.",
        *readings,
    )


def _has_short_answers(column: Column) -> bool:
    if column.meaning.role == "note" or key_of(column.label) in vocabulary.MAYBE_DETAILS:
        return False
    return bool(column.words) and all(len(word.split()) <= _LONGEST_ANSWER for word in column.words)


def account_for_the_items(table: Table, roles: Roles) -> None:
    """Stop at a matrix's column of values that looks like something else, and warn of each that may be."""
    kind = "agent" if table.options.swaps else "item"
    choices = [column for column in roles.value if column.meaning.role == "choice"] or _may_be_choices(table, roles)
    if choices and table.options.ranks is None:
        advice = f"if its numbers name the items chosen, set {option('item_column', references(choices))}"
        roles.warn(f"{choices[0]} was taken as an {kind}: {advice}")
    questions = Counter(question_of(column.label) for column in roles.value)
    main_question = next((question for question, count in questions.most_common(1) if count > 1), None)
    has_grid = any(count > 1 for question, count in questions.items() if question is not None)
    few_ask = 2 * sum(column.label.endswith("?") for column in roles.value) < len(roles.value)
    for column in roles.value:
        if question_of(column.label) is None and not may_be_total(column.label):
            _check_is_an_item(column, table, roles, has_grid)
        if few_ask and column.label.endswith("?"):
            roles.warn(
                f"{column} was taken as an {kind}: if it is none, set {option('ignore_columns', column.reference)}"
            )
        if advice := _advice(column, table, roles, main_question):
            roles.warn(f"{column} was taken as an {kind}: {advice}")


def _check_is_an_item(column: Column, table: Table, roles: Roles, has_grid: bool) -> None:
    """Stop at ids in a form, at a question about shares, and at any other question beside a grid."""
    is_question = "?" in column.label or not vocabulary.ADDRESSING.isdisjoint(words_of(column.label))
    is_of_shares = may_be_weight(column.label) and sum(may_be_weight(each.label) for each in roles.value[:3]) < 3
    readings: list[tuple[str, dict[str, object]]] = [("without it", {"ignore_columns": column.reference})]
    if not table.is_plain and _stands_out(column, table, roles):
        finding = f"The numbers in {column} look like ids."
    elif len(roles.value) > 1 and (
        (is_of_shares and (is_question or has_grid)) or (is_question and _adds_up_to_one(column, table))
    ):
        finding = f"{column} seems to ask for the agents' shares."
        readings.insert(0, ("with it as the weights", {"weights": column.reference}))
    elif has_grid and (is_question or len(column.label.split()) > _LONGEST_ITEM):
        finding = f"{column} is not part of the question that the other columns answer."
    else:
        return
    raise two_readings(finding, *readings, ("with it among the values", {"value_column": references(roles.value)}))


def _adds_up_to_one(column: Column, table: Table) -> bool:
    total = np.fmin(*table.grid.readings[column.codes].T).sum()
    return bool(column.holds(Kind.NUMBER) and abs(total - 1) <= 0.02)  # thirds are written as 0.33


def _may_be_choices(table: Table, roles: Roles) -> list[Column]:
    """Return columns such as `Project 1` to `Project 3`, if their numbers recur between rows but never in one."""
    columns = roles.value
    if min(len(columns), table.lines) < _LEAST_CHOICES or table.inner_columns:
        return []
    if not all(column.holds(Kind.WHOLE) and column.label.endswith(f" {at}") for at, column in enumerate(columns, 1)):
        return []
    return columns if rows_repeating(columns) == 0 and cells_recur(columns) else []


def _advice(column: Column, table: Table, roles: Roles, main_question: str | None) -> str:
    """Return what to do if the column is no item, or nothing if there is no doubt. A form's grid asks one question."""
    if roles.weight is None and all(name != "weights" for name, *_ in roles.asked) and may_be_weight(column.label):
        return f"if it holds the entitlements, call it weight, or set {option('weights', column.reference)}"
    if column.meaning.bound and not table.options.swaps and column.holds(Kind.WHOLE):
        return f"if it holds limits, set {option('capacities', True)}"
    is_other_question = main_question is not None and question_of(column.label) != main_question
    if (is_other_question and not may_be_total(column.label)) or _may_be_no_item(column, table, roles):
        name = "ignore_columns" if roles.agent or roles.item else "agent_column"
        return f"if it is none, set {option(name, column.reference)}"
    return ""


def _may_be_no_item(column: Column, table: Table, roles: Roles) -> bool:
    """Does its label or its content suggest ids, or another of a form's questions?"""
    role = "" if may_be_total(column.label) else column.meaning.role
    if (
        role in ("id", "time", "conflict", "value", "rank", "detail")
        or vocabulary.key_of(column.label) in vocabulary.MAYBE_DETAILS
    ):
        return True
    if role in ("person", "thing") and column.index == 0 and column.holds(Kind.WHOLE) and not column.repeats:
        return role == "person" or not any(other.meaning.role == "thing" for other in roles.value[1:])
    return _stands_out(column, table, roles)


def _stands_out(column: Column, table: Table, roles: Roles) -> bool:
    """Do its numbers look like ids, and dwarf all the others?"""
    if len(roles.value) < 2 or column not in (*roles.value[:3], roles.value[-1]) or not looks_like_ids(column, table):
        return False
    others = table.body.codes[: table.lines, [other.index for other in roles.value if other is not column]]
    largest = np.nanmax(table.grid.readings[others, 0], initial=0)
    return bool(table.grid.readings[column.codes, 0].min() > _ID_OVER_VALUE * largest)
