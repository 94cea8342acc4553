"""In long form: which columns name the agents, and which the items. Those are the table's two keys."""

from itertools import combinations

from wnsw.errors import InputError
from wnsw.formats.layout.agent_columns import is_person, with_rest_of_name
from wnsw.formats.layout.columns import Column, Kind, determines, distinct_lines, references
from wnsw.formats.layout.table import Table
from wnsw.formats.remarks import two_readings

Key = list[Column]  # one column, or a first and a last name

_TEXT_PARTS = ("name", "first", "last", "email", "title")
_MOST_CANDIDATES = 12  # a table with more columns that could be keys is a matrix


def labelled_keys(table: Table, free: list[Column], agent: Key, item: Key) -> tuple[Key, Key, InputError | None]:
    """Return the agents' and the items' key as far as labels show them: people are agents, and things are items.

    `agent` and `item` are those that the options give. If they make things the agents, people are the items.
    The error is for when the table proves to be long form, and two columns would do for one key.
    """
    usable = [
        column
        for column in free
        if _can_be_key(column) or (column.meaning.noun and (column.is_text or column.meaning.part))
    ]
    usable = [column for column in usable if not (column.is_numeric and column.meaning.part in _TEXT_PARTS)]
    people = [with_rest_of_name(column, free, table) for column in usable if is_person(column)]
    things = [[column] for column in usable if column.meaning.role == "thing" and not column.holds_addresses]
    if given := agent or item:
        keys = _best_first(things if any(map(is_person, given)) or not people else people, given)
        agents = [agent] if agent else keys
        items = [item] if item else keys
    else:
        agents = _best_first(people, max(things, key=lambda key: key[0].distinct, default=[]))
        items = _best_first(things, agents[0] if agents else [])
    dispute = _dispute(agents, "agent") or _dispute(items, "item")
    return agents[0] if agents else [], items[0] if items else [], dispute


def _best_first(keys: list[Key], other: Key) -> list[Key]:
    """Return the keys for one side, with that first which tells the most apart; among equals, the most readable."""
    keys = [key for key in keys if any(column.is_full for column in key)] or keys
    if len(keys) < 2:
        return keys
    if other:  # leave out such as a paper's author, or a student's course
        keys = [key for key in keys if not determines(other, key)] or keys
    # A name may be misspelt or shared. Where an id or an address disagrees with it, that decides.
    for sure in [key for key in keys if _is_identifier(key[0])]:
        keys = [key for key in keys if _is_identifier(key[0]) or not _contradicts(key, sure)]
    return sorted(keys, key=lambda key: (distinct_lines(*key), _readability(key)), reverse=True)


def _dispute(keys: list[Key], kind: str) -> InputError | None:
    """Return an error if some key tells lines apart that the first does not."""
    rival = next((key for key in keys[1:] if not determines(keys[0], key)), None)
    if rival is None:
        return None
    readings = [(", ".join(map(str, key)), {f"{kind}_column": references(key)}) for key in (keys[0], rival)]
    return two_readings(f"Which column names the {kind}s?", *readings)


def _is_identifier(column: Column) -> bool:
    is_numbered = column.meaning.part == "" and column.holds(Kind.WHOLE)
    return column.meaning.part in ("id", "number", "email") or column.holds_addresses or is_numbered


def _contradicts(name: Key, identifier: Key) -> bool:
    """Are both of the same person or thing, without matching one to one?"""
    nouns = {name[0].meaning.noun, identifier[0].meaning.noun} - {""}
    return len(nouns) < 2 and not (determines(name, identifier) and determines(identifier, name))


def _readability(key: Key) -> tuple[bool, bool, bool, int]:
    """Return what to sort keys by: people are best known by their names, and things by their short ids."""
    column = key[0]
    is_best_part = not _is_identifier(column) if is_person(column) else column.meaning.part != "title"
    return (
        column.label.casefold() in ("agent", "item"),
        is_best_part,
        column.is_text == is_person(column),
        -column.index,
    )


def _can_be_key(column: Column) -> bool:
    return column.filled > 0 and not (column.counts[Kind.NUMBER] or column.has_bids)


def is_sure_key(column: Column) -> bool:
    """Could it not as well hold values?"""
    _, noun, part = column.meaning[:3]
    return part == "id" or (part == "number" and bool(noun)) or (column.filled > 0 and not column.is_numeric)


def possible_keys(table: Table, free: list[Column], known: Key) -> list[tuple[Key, Key]]:
    """Return the pairs of keys that no two lines share, as the content shows them. `known` is one of the two, if any.

    Columns of names or ids are tried before plain numbers, and those that repeat before those that do not.
    """
    unknown = ("", "id", "person", "thing", "time")
    columns = [each for each in free if each.is_full and each.meaning.role in unknown and _can_be_key(each)]
    columns = [column for column in columns if column.name == column.label]  # a grid's columns hold answers
    if len(columns) > _MOST_CANDIDATES:
        return []
    repeating = [column for column in columns if column.repeats and (column.distinct > 1 or len(table.columns) == 3)]
    names = [column for column in repeating if is_sure_key(column) and not column.holds_times]
    single = [column for column in columns if not column.repeats and not column.holds_times]
    for candidates in names, repeating, *([single] if known and len(single) == 1 else []):
        keys = _without_twins([[column] for column in candidates])
        pairs = [(known, key) for key in keys] if known else list(combinations(keys, 2))
        if unique := [(one, other) for one, other in pairs if distinct_lines(*one, *other) == table.lines]:
            return unique
    return []


def _without_twins(keys: list[Key]) -> list[Key]:
    """Return the keys with only the first of those that match one to one, such as a number and a title."""
    kept: list[Key] = []
    for key in keys:
        twins = (each for each in kept if determines(each, key) and determines(key, each))
        if not any(is_sure_key(key[0]) or is_sure_key(twin[0]) for twin in twins):
            kept.append(key)
    return kept
