"""One cell of text: a bid, a rank in words, a number with a label, a date, an address, or a spreadsheet's error."""

import re
from typing import NamedTuple

from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.vocabulary import key_of, words_of

CONFLICT = "conflict"

MISSING = {"nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "infinity", "?"}
_LONGEST_WORD = 40  # longer text is a remark, and not worth taking apart
ADDRESS = re.compile(r"[^@\s]+@[^@\s]+\.[^@\s]+|~\S+\d")  # an e-mail address, or a profile of OpenReview
DATE = re.compile(
    r"\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}|\d{1,2}:\d\d|\d{1,2}[ -]\w{3,9}[ -]\d{4}|\w{3,9} \d{1,2}, \d{4}"
)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mrz|mai|okt|dez)"
# What a spreadsheet makes of `1/2`: a date without a time of day.
DAY = re.compile(
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}(?:[ T]0?0:00(?::00)?)?|\d\d?(?:-|\. ?){_MONTH}|{_MONTH}-\d\d?", re.IGNORECASE
)
ERROR = re.compile(r"#(?:(?:REF|VALUE|DIV/0|NULL|NUM|SPILL|CALC|BEZUG|WERT|ERROR)!|NAME\?|N/A|ERROR)|Err:5\d\d")
_NUMBER_FIRST = re.compile(
    r"(?P<number>[-+]?\d{1,3})(?P<sign> ?[:=] ?| [-–—] |[.)] | \(|[- ])(?P<label>[^\W\d_].*?)\)?"
)
_NUMBER_LAST = re.compile(r"(?P<label>[^\W\d_].*)(?P<sign> \()(?P<number>[-+]?\d{1,3})\)")
_IN_A_RANK = vocabulary.RANK_WORDS.union(vocabulary.ORDINALS, vocabulary.ORDINAL_ENDINGS)
# A text that starts in any other way is no bid and no rank. That settles most names without taking them apart.
_STARTS = {word[:end] for word in (*vocabulary.BIDS, *_IN_A_RANK, "number") for end in range(1, len(word) + 1)}
_START = re.compile("[A-Za-z][a-z]*")


class Grade(NamedTuple):
    """A number with a label, such as `5 - Eager` or `Poor (1)`."""

    number: float
    label: str


def grade_in(text: str) -> Grade | None:
    """Return the grade that the text is. After only a space or a hyphen, as in `3 days`, the label must be a bid."""
    match = _NUMBER_FIRST.fullmatch(text) or (text.endswith(")") and _NUMBER_LAST.fullmatch(text))
    if not match or (match["sign"] in "- " and key_of(match["label"]) not in vocabulary.BIDS):
        return None
    return None if DAY.fullmatch(text) or rank_in(text) else Grade(float(match["number"]), match["label"])


def bid_key(word: str) -> str:
    """Return one spelling for all the ways to write a bid. Signs such as `++` stay as they are."""
    key = key_of(word) if any(letter.isalpha() for letter in word) and "+" not in word and word[-1] != "-" else word
    if key in vocabulary.YES and word.startswith("("):  # how polls write "if need be"
        return "maybe"
    return CONFLICT if key in vocabulary.CONFLICTS else key


def bid_keys(word: str) -> set[str]:
    """Return the keys that an option may call this word by: its own, and a grade's label."""
    grade = grade_in(word)
    return {bid_key(word), bid_key(grade.label)} if grade else {bid_key(word)}


def is_bid(text: str, given: set[str]) -> bool:
    """Is the text a bid or a rank in words? `given` has the keys of the words that the options name."""
    start = _START.match(text)
    if not given and (len(text) > _LONGEST_WORD or (start and start[0].lower() not in _STARTS)):
        return False
    keys = bid_keys(text)
    return not (keys.isdisjoint(given) and keys.isdisjoint(vocabulary.BIDS)) or rank_in(text) is not None


def rank_in(text: str) -> int | None:
    """Return the rank that a text such as `1st choice`, `Rank 2` or `third` states."""
    text = text.partition(" (")[0]  # as in `1st (favourite)`
    words = [word for word in words_of(text) if word not in ("number", "no")]
    if not all(word in _IN_A_RANK or word.isdecimal() for word in words):
        return None
    ranks = [int(word[:9]) if word.isdecimal() else vocabulary.ORDINALS.get(word) for word in words]
    rest = {word for word, rank in zip(words, ranks, strict=True) if rank is None}
    if len(words) - len(rest) != 1:
        return None
    nouns = rest & vocabulary.RANK_WORDS
    endings = vocabulary.ORDINAL_ENDINGS if nouns else vocabulary.ENGLISH_ENDINGS
    is_rank = rest - nouns <= endings and (bool(rest) or not words[0].isdecimal())
    return next((rank for rank in ranks if rank), None) if is_rank else None


def is_no_choice(text: str) -> bool:
    return text.casefold() in MISSING or not text.strip("-–—/.") or key_of(text) in vocabulary.NO_CHOICE
