"""Every column is accounted for.

A shape gives each column a role, or a reason to leave it out. What remains is left out with a warning, unless it looks
like answers: then the reading stops. It also stops at a column of values that looks like the answer to another
question, and warns of one that only may be.
"""

from collections import Counter

import numpy as np

from wnsw.errors import InputError
from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.labels import (
    is_bookkeeping,
    list_and_place,
    may_be_total,
    may_be_weight,
    surely_speaks_of_ranks,
)
from wnsw.formats.cells.scales import FRACTIONS_AS_DATES
from wnsw.formats.cells.vocabulary import key_of, words_of
from wnsw.formats.cells.words import grade_in, is_bid, is_no_choice
from wnsw.formats.files.grid import count_distinct
from wnsw.formats.layout.agent_columns import looks_like_ids
from wnsw.formats.layout.columns import Column, Kind, cells_recur, references, rows_repeating
from wnsw.formats.layout.roles import Roles
from wnsw.formats.layout.table import Table
from wnsw.formats.remarks import listing, option, two_readings
from wnsw.short_names import question_of

NOT_NAMED = "not named in value_column"
ABOUT_THE_AGENT = "says more about the agent"
_ID_OVER_VALUE = 20  # ids stand out when they are this many times the largest other number
_LONGEST_ITEM = 3  # in words; a longer label beside a grid is a question of its own
_LEAST_CHOICES = 3  # with fewer columns or rows, numbers that never repeat in a row come about by chance
_MOST_DISTINCT = 0.75  # the part of the numbers in such lists that differ; of prices or points, nearly all do
_MOST_SLIPS = 0.1  # the part of the lists that have an item twice; of two ratings from 1 to 5, a fifth are equal


def account_for_the_rest(table: Table, roles: Roles, finding: str, values_were_guessed: bool = False) -> None:
    """Leave out the columns that have no role. `finding` is what the warning says of them."""
    rest = roles.free(table, inner=True)
    rest += _with_days(table, roles, rest)
    if values_were_guessed and roles.value and (answers := _answers_among(rest, roles)):
        raise _which_are_the_answers(answers, roles.value)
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


def _answers_among(rest: list[Column], roles: Roles) -> list[Column]:
    """Return those of the columns that are as likely to hold the answers as the ones that were taken for values."""
    worded = [column for column in rest if column.words and not _is_aside(column)]
    asked = {question_of(column.label) for column in roles.value} - {None}
    if of_the_grid := [column for column in worded if question_of(column.label) in asked]:
        return [*of_the_grid, *roles.value]
    questions = Counter(question_of(column.label) for column in worded)
    grid = [
        column for column in worded if (question := question_of(column.label)) is not None and questions[question] > 1
    ]
    if grid and not asked:
        return grid
    # A column of answers may also have been taken for the names.
    doubtful = [*worded, *(column for column in roles.agent if column.index and not column.meaning.role)]
    uses = Counter(word for column in doubtful for word in column.words if not is_no_choice(word))
    alike = [column for column in doubtful if any(uses[word] > 1 for word in column.words)]
    # Forms often ask for a yes or a no beside the bids, and seldom for other words that recur from column to column.
    if len(alike) >= (2 * len(roles.value) + 1 if all(column.has_bids for column in alike) else len(roles.value)):
        return alike
    # Few files have only one item.
    is_one_yes_or_no = len(worded) == 1 and worded[0].has_bids
    return (alike or worded) if len(roles.value) == 1 and not is_one_yes_or_no else []


def _is_aside(column: Column) -> bool:
    return column.meaning.role == "note" or key_of(column.label) in vocabulary.MAYBE_DETAILS


def _which_are_the_answers(answers: list[Column], values: list[Column]) -> InputError:
    answers = sorted(answers, key=lambda column: column.index)
    words = sorted({word for column in answers for word in column.words})
    unknown = [word[:60] for word in words if not (is_bid(word, set()) or grade_in(word))]
    scores = {"scores": ",".join(f"{word}=1" for word in unknown[:2])} if unknown else {}
    readings: list[tuple[str, dict[str, object]]] = [
        ("the words, as bids", {"value_column": references(answers), **scores}),
        (f"only {listing(map(str, values))}", {"value_column": references(values)}),
    ]
    if unknown:
        readings.append(("the words, as choices, best first", {"item_column": references(answers)}))
    lost = listing(str(column) for column in answers if column not in values)
    return two_readings(
        f"What looks like answers would be left out, in {lost}: {listing(map(repr, unknown or words))}.", *readings
    )


def account_for_the_items(table: Table, roles: Roles) -> None:
    """Stop at a matrix's column of values that looks like something else, and warn of each that may be."""
    kind = "agent" if table.options.swaps else "item"
    if table.options.ranks is None:
        _account_for_item_numbers(table, roles, kind)
    questions = Counter(question_of(column.label) for column in roles.value)
    main_question = next((question for question, count in questions.most_common(1) if count > 1), None)
    grid = next((question for question, count in questions.most_common() if question and count > 1), "")
    few_ask = 2 * sum(_asks(column.label) for column in roles.value) < len(roles.value)
    for column in roles.value:
        if question_of(column.label) is None and not may_be_total(column.label):
            _check_is_an_item(column, table, roles, grid)
        if few_ask and _asks(column.label):
            roles.warn(
                f"{column} was taken as an {kind}: if it is none, set {option('ignore_columns', column.reference)}"
            )
        if advice := _advice(column, table, roles, main_question):
            roles.warn(f"{column} was taken as an {kind}: {advice}")


def _asks(label: str) -> bool:
    """Is the label a question of its own?"""
    return label.endswith("?") or (question_of(label) is None and "you" in words_of(label))


def _account_for_item_numbers(table: Table, roles: Roles, kind: str) -> None:
    """Warn of columns whose numbers may name the items chosen. Stop at lists for several periods that say so."""
    lists = _numbered_lists(table, roles)
    if len(lists) > 1 and not vocabulary.CHOICES.isdisjoint(words_of(lists[0][0].label)):
        raise which_period(lists, ("as values", {"value_column": references(roles.value)}))
    labelled = [column for column in roles.value if column.meaning.role == "choice"]
    if choices := lists[0] if lists else labelled:
        what = "the items chosen for one period" if len(lists) > 1 else "the items chosen"
        advice = f"if its numbers name {what}, set {option('item_column', references(choices))}"
        roles.warn(f"{choices[0]} was taken as an {kind}: {advice}")


def which_period(lists: list[list[Column]], otherwise: tuple[str, dict[str, object]]) -> InputError:
    """Return the error for a list of choices for each of several periods. `otherwise` is one more reading."""
    several = [each for each in lists[:3] if len(each) > 1]
    readings = [(f"only {listing(map(str, each))}", {"item_column": references(each)}) for each in several]
    return two_readings("There are choices for several periods, and one is divided at a time.", *readings, otherwise)


def _check_is_an_item(column: Column, table: Table, roles: Roles, grid: str) -> None:
    """Stop at ids in a form, at a question about shares, and at any other question beside the question of a `grid`."""
    is_question = "?" in column.label or not vocabulary.ADDRESSING.isdisjoint(words_of(column.label))
    is_of_shares = may_be_weight(column.label) and sum(may_be_weight(each.label) for each in roles.value[:3]) < 3
    is_apart = is_question or bool(grid)
    signs_of_shares = is_of_shares + is_apart + ((is_apart or not table.is_plain) and _adds_up_to_all(column, table))
    readings: list[tuple[str, dict[str, object]]] = [("without it", {"ignore_columns": column.reference})]
    if not table.is_plain and _stands_out(column, table, roles):
        finding = f"The numbers in {column} look like ids."
    elif len(roles.value) > 1 and signs_of_shares > 1:
        finding = f"{column} seems to ask for the agents' shares."
        readings.insert(0, ("with it as the weights", {"weights": column.reference}))
    elif grid and (is_question or len(column.label.split()) > _LONGEST_ITEM or surely_speaks_of_ranks(grid)):
        finding = f"{column} is not part of the question that the other columns answer."
    else:
        return
    raise two_readings(finding, *readings, ("with it among the values", {"value_column": references(roles.value)}))


def _adds_up_to_all(column: Column, table: Table) -> bool:
    """Are its numbers fractions that make 1, or percentages under a label of shares? Thirds are written as 0.33."""
    total = np.fmin(*table.grid.readings[column.codes].T).sum()
    whole = 100 if total > 2 and (may_be_weight(column.label) or "%" in column.label) else 1
    return bool(abs(total / whole - 1) <= 0.02 and (whole > 1 or column.holds(Kind.NUMBER)))


def _numbered_lists(table: Table, roles: Roles) -> list[list[Column]]:
    """Return runs of columns such as `Morning 1` to `Morning 3`, whose numbers recur between rows but hardly in one.

    A single run counts only if it is the whole table, and no row has a number twice.
    """
    if table.lines < 2 or table.inner_columns:
        return []
    runs: dict[str, list[Column]] = {}
    for column in roles.value:
        name, place = list_and_place(column.label)
        if column.holds(Kind.WHOLE) and place == len(runs.setdefault(name, [])) + 1:
            runs[name].append(column)
    lists = [run for run in runs.values() if len(run) > 1]
    if len(lists) > 1:
        repeats = sum(map(rows_repeating, lists))
        cells = [np.concatenate([column.codes for column in run]) for run in lists]
        recur = all(count_distinct(each) <= _MOST_DISTINCT * len(each) for each in cells)
        return lists if recur and repeats <= _MOST_SLIPS * len(lists) * table.lines else []
    is_whole_table = lists == [roles.value] and roles.value[0].label.endswith(" 1")
    if not is_whole_table or min(len(roles.value), table.lines) < _LEAST_CHOICES:
        return []
    return lists if rows_repeating(roles.value) == 0 and cells_recur(roles.value) else []


def _advice(column: Column, table: Table, roles: Roles, main_question: str | None) -> str:
    """Return what to do if the column is no item, or nothing if there is no doubt. A form's grid asks one question."""
    has_weights = roles.weight is not None or any(name == "weights" for name, *_ in roles.asked)
    if not has_weights and (may_be_weight(column.label) or _alone_adds_up(column, table, roles)):
        return f"if it holds the entitlements, call it weight, or set {option('weights', column.reference)}"
    if column.meaning.bound and not table.options.swaps and column.holds(Kind.WHOLE):
        return f"if it holds limits, set {option('capacities', True)}"
    is_other_question = main_question is not None and question_of(column.label) != main_question
    if (is_other_question and not may_be_total(column.label)) or _may_be_no_item(column, table, roles):
        name = "ignore_columns" if roles.agent or roles.item else "agent_column"
        return f"if it is none, set {option(name, column.reference)}"
    return ""


def _alone_adds_up(column: Column, table: Table, roles: Roles) -> bool:
    """Is it the first or the last column, with numbers that make a whole, beside columns of another kind?"""
    if column not in (roles.value[0], roles.value[-1]) or table.lines < 2 or not _adds_up_to_all(column, table):
        return False
    others = [other for other in roles.value if other is not column]
    return bool(others) and all(other.holds(Kind.WHOLE) and "%" not in other.label for other in others)


def _may_be_no_item(column: Column, table: Table, roles: Roles) -> bool:
    """Does its label or its content suggest ids, or another of a form's questions?"""
    role = "" if may_be_total(column.label) else column.meaning.role
    if role in ("id", "time", "conflict", "value", "rank", "detail"):
        return True
    if key_of(column.label) in vocabulary.MAYBE_DETAILS or is_bookkeeping(column.label):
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
