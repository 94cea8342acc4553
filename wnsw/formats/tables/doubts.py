"""Doubts on a matrix that may have been meant otherwise. A plain one gets a caution; a form's export may be refused."""

from collections import Counter

import numpy as np

from wnsw.formats import vocabulary
from wnsw.formats.draft import Draft
from wnsw.formats.options import option, options_text
from wnsw.formats.rankings import RANKS_OR_VALUES, look_like_ranks
from wnsw.formats.tables.agent_columns import looks_like_ids
from wnsw.formats.tables.columns import Column, Kind, cells_recur, distinct_lines, share_repeating
from wnsw.formats.tables.labels import may_be_total, may_be_weight, one_is_best, question_of
from wnsw.formats.tables.roles import Roles, references, two_readings
from wnsw.formats.tables.table import Table

_ID_OVER_VALUE = 20  # ids stand out when they are this many times the largest other number
_RANKS_TO_SUSPECT = 3  # with fewer, rows of 1, 2, ... come about by chance


def caution_doubtful_items(table: Table, roles: Roles) -> None:
    """Add a caution for each column of values that may hold something else."""
    kind = "agent" if table.options.swaps else "item"
    choices = [column for column in roles.value if column.meaning.role == "choice"]
    choices = choices or _may_be_choices(table, roles)
    if choices and table.options.ranks is None:
        advice = f"if its numbers name the items chosen, set {option('item_column', references(choices))}"
        table.source.cautions.append(f"{choices[0]} was taken as an {kind}: {advice}")
    questions = Counter(question_of(column.label) for column in roles.value)
    main_question = next((question for question, count in questions.most_common(1) if count > 1), None)
    asked = [column for column in roles.value if column.label.endswith("?")]
    for column in asked if 2 * len(asked) < len(roles.value) else ():
        advice = f"if it is none, set {option('ignore_columns', column.reference)}"
        table.source.cautions.append(f"{column} was taken as an {kind}: {advice}")
    for column in roles.value:
        if not table.is_plain and not question_of(column.label) and _stands_out(column, table, roles):
            raise two_readings(
                f"The numbers in {column} look like ids.",
                ("without them", {"ignore_columns": column.reference}),
                (f"as an {kind}'s values", {"value_column": references(roles.value)}),
            )
        if advice := _advice(column, table, roles, main_question):
            table.source.cautions.append(f"{column} was taken as an {kind}: {advice}")


def _may_be_choices(table: Table, roles: Roles) -> list[Column]:
    """Return columns such as `Project 1` to `Project 3`, if their numbers recur between rows but never in one."""
    columns = roles.value
    if min(len(columns), table.lines) < _RANKS_TO_SUSPECT or table.inner_columns:
        return []
    if not all(column.holds(Kind.WHOLE) and column.label.endswith(f" {at}") for at, column in enumerate(columns, 1)):
        return []
    return columns if share_repeating(columns) == 0 and cells_recur(columns) else []


def _advice(column: Column, table: Table, roles: Roles, main_question: str | None) -> str:
    """Return what to do if the column is no item, or nothing if there is no doubt. A form's grid asks one question."""
    if roles.weight is None and may_be_weight(column.label):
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


def _are_ratings(roles: Roles) -> bool:
    """Does a grid's question ask for points?"""
    words = vocabulary.words_of(question_of(roles.value[0].label) or "")
    return any(word == "rate" or word.removesuffix("s") in vocabulary.VALUES for word in words)


def caution_other_readings(table: Table, roles: Roles, draft: Draft) -> None:
    """Plain numbers stay a matrix of values, even if they would also do as ranks or as long form."""
    source = table.source
    is_settled = table.options.ranks is not None or "ranks" in source.used or one_is_best(roles.value[0].label) is False
    if not is_settled and look_like_ranks(draft.values, _RANKS_TO_SUSPECT):
        if table.header and not table.is_plain and table.options.value_column is None and not _are_ratings(roles):
            raise two_readings("Each agent's numbers run 1, 2, 3, ...", *RANKS_OR_VALUES)
        source.cautions.append(
            f"each agent's values run 1, 2, 3, ..., and more was taken as better: if 1 is the best, set "
            f"{option('ranks', True)}"
        )
    keys = roles.value[:2]
    is_narrow = not roles.agent and len(roles.value) in (3, 4) and table.options.value_column is None
    are_keys = is_narrow and all(key.is_full and key.holds(Kind.WHOLE) and key.repeats for key in keys)
    if are_keys and distinct_lines(*keys) == table.lines and 2 * keys[0].distinct <= table.lines:
        columns = dict(zip(("agent_column", "item_column", "value_column"), roles.value, strict=False))
        flags = options_text({name: column.reference for name, column in columns.items()})
        source.cautions.append(f"this was read as a matrix: if each line is an agent, an item and a value, set {flags}")
