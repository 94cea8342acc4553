"""Names as they are printed and typed. A form labels a column `How much do you want it? [Kiln]`, and we say `Kiln`."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

from wnsw.core.rule_values import Axis

_IN_BRACKETS = re.compile(r"(.*)\[(.+)\]", re.DOTALL)
_WORDS_OF_A_QUESTION = 3  # fewer before a dash, as in `Room 1 - Monday`, are part of the name


def question_of(label: str) -> str | None:
    """Return the question of a form's grid: `Rate` for `Rate [Kiln]`."""
    match = label.endswith("]") and _IN_BRACKETS.fullmatch(label)
    return match[1].strip() if match else None


def subject_of(label: str) -> str:
    """Return `Kiln` for `Rate [Kiln]`, and any other label as it is."""
    match = label.endswith("]") and _IN_BRACKETS.fullmatch(label)
    return match[2] if match else label


def short_names(names: Sequence[Hashable]) -> list[Any]:
    """Return the names as they are printed: without a question that several share, where they still differ then."""
    split = {name: parts for name in names if isinstance(name, str) and (parts := _question_and_subject(name))}
    questions = Counter(question for question, _ in split.values())
    short: dict[Hashable, str] = {
        name: subject for name, (question, subject) in split.items() if questions[question] > 1
    }
    uses = Counter([*names, *short.values()]) if short else {}
    return [short[name] if name in short and uses[short[name]] == 1 else name for name in names]


def _question_and_subject(name: str) -> tuple[str, str] | None:
    if (question := question_of(name)) is not None:
        return question, subject_of(name)
    question, _, subject = name.rpartition(" - ")  # as Qualtrics writes a grid
    return (question, subject) if "?" in question or len(question.split()) >= _WORDS_OF_A_QUESTION else None


def index_of(name: Hashable, names: Sequence[Hashable], kind: str, option: str) -> int:
    """Return the place of a name, which may be typed as it is printed. `kind` and `option` are for the error."""
    if name not in names:
        for spellings in names, short_names(names):
            matches = [at for at, each in enumerate(spellings) if str(each).casefold() == str(name).casefold()]
            if len(matches) == 1:
                return matches[0]
    return Axis(kind, tuple(names)).index(name, option)
