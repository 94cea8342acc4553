"""What the label of a row or a column says that it holds."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.vocabulary import key_of, words_of
from wnsw.formats.cells.words import rank_in
from wnsw.short_names import question_of

LIMITS = ("min_items", "max_items", "min_owners", "max_owners")
# How the tables begin that `wnsw.write` writes.
INSTANCE_HEADER = ["agent", "item", "value", "weight"]
ALLOCATION_HEADER = ["item", "agent", "value"]
ALLOCATION_SHEET, ALLOCATION_SHEET_HEADER = "By item", ["Item", "Goes to"]  # in an answer's workbook
MAY_SAY_WEIGHT = re.compile("weight|entitle", re.IGNORECASE)  # a quick test, before a label is taken apart

_RULES = {key_of(name): name for name in (*LIMITS, "forbidden", "forced", "zeros_forbidden")}

_BASIC_WORDS = {
    "agent": "agent name person people player participant bidder voter respondent reviewer student heir member user "
    "who id index",
    "item": "item good object resource",
    "value": "value valuation utility bid score point",
    "weight": "weight weighting entitlement entitled",
    "total": "total sum",
    "note": "note comment remark",
}
_BASIC = {word + end: role for role, words in _BASIC_WORDS.items() for word in words.split() for end in ("", "s")}
_PART_OF = {word: part for part, words in vocabulary.PARTS.items() for word in words}
_DIGITS = re.compile(r"[1-9]\d*")
_SCALE_END = re.compile(r"\b(\d{1,3}) ?(?:[=:]|is |being ) ?(?:the |your |my |le |el |o |de )?(\w+)(?: (\w+))?")
_NOUNS = vocabulary.PEOPLE | vocabulary.THINGS
_COUNTED = _NOUNS | vocabulary.COUNTED | vocabulary.PARTS["number"] | {"per"}
_CAPACITY_WORDS = vocabulary.CAPACITIES | vocabulary.MAYBE_CAPACITIES
_CHOICE_NOUNS = vocabulary.CHOICES | vocabulary.PREFERENCES
_AFTER_A_POSITION = vocabulary.ORDINAL_ENDINGS | vocabulary.CHOICES
_BY_LAST_WORD = {
    "value": vocabulary.VALUES,
    "rank": vocabulary.RANKS | vocabulary.CHOICES,
    "preference": vocabulary.PREFERENCES,
    "note": vocabulary.NOTES,
}
# A compound such as `userid` or `Erstwunsch` is one of the first words, perhaps a linking sound, and one of the second.
_COMPOUND = re.compile(
    "({})(?:s|en|n)?({})".format(
        "|".join(vocabulary.PEOPLE | vocabulary.THINGS | set(vocabulary.ORDINALS)),
        "|".join(vocabulary.CHOICES | set(_PART_OF)),
    )
)

# Of a compound with an unknown first word, such as `empid`; but not of a hybrid, an orchid or a pyramid.
_ID_ENDING = re.compile(r".(nummer|number|numero|nr)$|^(?!.*(brid|chid|amid|oid|uid|grid|drid|avid|trid|aid)$).+id$")


class Meaning(NamedTuple):
    """A label's meaning is a hint: the column's content must agree before it counts."""

    # person, thing, id, choice, value, rank, preference, weight, limit, rule, conflict, time, note, detail, or ""
    role: str = ""
    noun: str = ""  # of a person or a thing, such as "reviewer"; of a rule, its keyword
    part: str = ""  # of a person or a thing, a key of `vocabulary.PARTS`; of a value, "qualified" as in `Topic score`
    position: int = 0  # of a choice, from 1
    bound: str = ""  # of a limit, or of what may be one: "min" or "max"
    basic: str = ""  # agent, item, value, weight, total or note, for the few English labels that need no content


def meaning_of(label: str) -> Meaning:
    """Return what the label says. Only a choice's number matters, so `Paper 1`, `Paper 2`, ... are one case."""
    meaning = _meaning_of(_DIGITS.sub("1", label))
    return _meaning_of(label) if meaning.role == "choice" else meaning


def is_corner(label: str) -> bool:
    """Does it name both the rows and the columns, as `Student \\ Project` does?"""
    sides = re.split(r"[\\/]", label)
    return len(sides) == 2 and ("\\" in label or all(meaning_of(side).noun for side in sides))


@lru_cache(maxsize=1 << 16)
def _has_word(label: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(_words(label))


def may_be_total(label: str) -> bool:
    """Does it have a word for a total? `Total points` is one only if its numbers agree."""
    return _has_word(_DIGITS.sub("1", label), vocabulary.TOTALS)


def is_called_total(label: str) -> bool:
    """Does it say `Total`, `Grand total` or `Summe`, and no more?"""
    return meaning_of(label).basic == "total" or key_of(label) in vocabulary.TOTALS


def may_be_mean(label: str) -> bool:
    return key_of(label) in vocabulary.MEANS


def may_be_weight(label: str) -> bool:
    """Does it have a word for a share? `Shares` may as well be an item."""
    return label == "%" or _has_word(_DIGITS.sub("1", label), vocabulary.SHARES)


def is_bookkeeping(label: str) -> bool:
    """Is it like `Points left`, `Market value` or `Number of courses`, which a sheet has beside the bids?"""
    return key_of(label) in vocabulary.BOOKKEEPING or key_of(label).startswith(("numberof", "howmany"))


def list_and_place(label: str) -> tuple[str, int]:
    """Return `("morning", 2)` for `Morning_2` or `Morning, second`: the last number, and the other words."""
    words = words_of(label)
    for at, word in reversed(list(enumerate(words))):
        if place := int(word[:9]) if word.isdecimal() else vocabulary.ORDINALS.get(word):
            after = [each for each in words[at + 1 :] if each not in vocabulary.ENGLISH_ENDINGS]
            return " ".join([*words[:at], *after]), place
    return "", 0


def speaks_of_ranks(label: str) -> bool:
    return not vocabulary.RANKS.isdisjoint(words_of(question_of(label) or label))


def surely_speaks_of_ranks(label: str) -> bool:
    """Does it have a word that can only mean ranks? `Rank Kiln` has, but `Order 17` and `Place A` may be items."""
    return not (vocabulary.RANKS - vocabulary.MAYBE_RANKS).isdisjoint(words_of(label))


def one_is_best(label: str) -> bool | None:
    """Return what a label such as `Preference (1 = best)` or `Rank, 5 = highest` says of its scale, if anything."""
    for number, word, next_word in _SCALE_END.findall(label.casefold()):
        keys = {key_of(word), key_of(word + next_word)}
        if keys & vocabulary.BEST:
            return number == "1"
        if keys & vocabulary.WORST:
            return int(number) > 1
    return None


def _words(label: str) -> list[str]:
    """Return the words outside parentheses, with compounds taken apart."""
    words = words_of(re.sub(r"\(.*\)", "", label))
    compounds = (None if word in _PART_OF else _COMPOUND.fullmatch(word) for word in words)
    return [
        part for word, match in zip(words, compounds, strict=True) for part in (match.groups() if match else [word])
    ]


def _among(word: str, words: Collection[str]) -> bool:
    """Is the word, or its singular, one of these?"""
    return word in words or (word.endswith("s") and word[:-1] in words)


@lru_cache(maxsize=1 << 16)
def _meaning_of(label: str) -> Meaning:
    return _role_of(label)._replace(basic=_basic_role(label))


def _role_of(label: str) -> Meaning:
    if question_of(label) is not None:
        position = _position_in(label[label.rindex("[") + 1 : -1])
        return Meaning("choice", position=position) if position else Meaning()
    words = _words(label)
    phrase = "".join(words)
    if phrase in _RULES:
        name = _RULES[phrase]
        return Meaning("limit", name, bound=name[:3]) if name.startswith("m") else Meaning("rule", name)
    if _basic_role(label) == "weight" or phrase in vocabulary.WEIGHTS:
        return Meaning("weight")
    if phrase in _PART_OF:
        return _identity([phrase])
    if position := _position_in(label):
        is_reason = any(_among(word, vocabulary.REASONS) for word in words)
        return Meaning("note") if is_reason else Meaning("choice", position=position)
    words = [word for word in words if word not in vocabulary.FILLERS]
    meaning = _limit(words)
    return meaning if meaning.bound else _other(words, phrase) or _identity(words)


def _position_in(label: str) -> int:
    """Return 2 for `Choice 2`, `2nd` or `Your second project choice`, but 0 for `Preference for paper 2`."""
    words = _words(label)
    if rank := rank_in(" ".join(words)):
        return rank
    ordinals = [vocabulary.ORDINALS[word] for word in words if word in vocabulary.ORDINALS]
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        if word.isdecimal() and (before in vocabulary.RANK_WORDS or after in _AFTER_A_POSITION):
            ordinals.append(int(word[:9]))
    is_choice = not _CHOICE_NOUNS.isdisjoint(words)
    return ordinals[0] if is_choice and len(ordinals) == 1 else 0


def _limit(words: list[str]) -> Meaning:
    """Return a limit for `Capacity` or `Max papers`, and only a bound for `Seats` or `Max`, which may be names."""
    bound = next((bound for bound, keys in vocabulary.BOUNDS.items() if not keys.isdisjoint(words)), "")
    rest = [word for word in words if not any(word in keys for keys in vocabulary.BOUNDS.values())]
    says = {word for word in rest if word in _CAPACITY_WORDS}
    if not (bound or says) or not all(word in says or _among(word, _COUNTED) for word in rest):
        return Meaning()
    is_sure = len(words) > 1 or not says.isdisjoint(vocabulary.CAPACITIES)
    return Meaning("limit" if is_sure else "", bound=bound or "max")


def _other(words: list[str], phrase: str) -> Meaning | None:
    """Return the meaning of a label that names no person or thing. Its last word counts, as in `Topic score`."""
    if phrase in vocabulary.CONFLICTS or (words[-1:] or [""])[0] in vocabulary.CONFLICTS:
        return Meaning("conflict")
    if phrase in vocabulary.DETAILS:
        return Meaning("detail")
    if phrase in vocabulary.TIMES or (len(words) <= 3 and not vocabulary.TIMES.isdisjoint(words)):
        return Meaning("time")
    if len(words) == 2 and words[0] in vocabulary.RANKS and words[1] in vocabulary.PREFERENCES:  # in order of it
        return Meaning("rank")
    words = words[:-1] if len(words) > 1 and _PART_OF.get(words[-1]) == "number" else words
    role = next((role for role, keys in _BY_LAST_WORD.items() if words and _among(words[-1], keys)), None)
    role = role or ("rank" if words and words[0] in ("rank", "ranking", "rang") else None)
    return Meaning(role, part="qualified" if len(words) > 1 else "") if role else None


def _identity(words: list[str]) -> Meaning:
    """Return the meaning of a label such as `Reviewer e-mail`, `Paper #` or `Last name`."""
    people = [word.removesuffix("s") for word in words if _among(word, vocabulary.PEOPLE)]
    things = [word.removesuffix("s") for word in words if _among(word, vocabulary.THINGS)]
    rest = [word for word in words if not _among(word, _NOUNS)]
    part = _PART_OF.get("".join(rest), "")
    if rest and not part:  # of something unknown, as in `Response ID` or `Lot number`
        part = _PART_OF.get(words[-1], "")
        if not part and len(words) == 1 and _ID_ENDING.search(words[0]):
            return Meaning("id", part="number")
        is_id = part in ("id", "number") and len(words) <= 3 and not any(map(str.isdecimal, words))
        return Meaning("id", part=part) if is_id else Meaning()
    if things and not (people and words[-1 - len(rest)].removesuffix("s") in people):
        return Meaning("thing", things[-1], part)
    if people or part in ("name", "first", "last", "email") or "".join(rest) in vocabulary.PERSONAL_IDS:
        return Meaning("person", people[-1] if people else "", part)
    if part == "title":
        return Meaning("thing", part=part)
    return Meaning("id", part=part) if part else Meaning()


def _basic_role(label: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub(r"\(.*\)", "", label.casefold()))
    if len(words) == 2 and words[1] in ("id", "name"):
        return _BASIC.get(words[0], "agent" if words[1] == "id" else "")
    if words in (["agent", "item"], ["agents", "items"], ["unnamed", "0"]):
        return "agent"
    if words in (["agent", "weight"], ["grand", "total"]):
        return words[1]
    return _BASIC.get(words[0], "") if len(words) == 1 else ""
