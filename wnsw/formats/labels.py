"""The words that say what a row or a column of a table holds, in any letter case."""

import re

_WORDS = {
    "agent": "agent name person people player participant bidder voter respondent reviewer student heir member user "
    "who id index",
    "item": "item good object resource",
    "value": "value valuation utility bid score point",
    "weight": "weight weighting entitlement entitled",
    "total": "total sum",
    "note": "note comment remark",
}
_ROLES = {word + ending: role for role, words in _WORDS.items() for word in words.split() for ending in ("", "s")}
_TOTALS = {word for word, role in _ROLES.items() if role == "total"}
_TOTALS |= {"summe", "gesamt", "somme", "suma", "totale", "totaal", "итого", "合计", "合計"}
_SHARES = {"share", "shares", "percent", "percentage", "portion", "stake", "quota", "weight", "entitlement"}


def role_of(label: str) -> str | None:
    """`agent`, `item`, `value`, `weight`, `total`, `note`, or nothing special."""
    words = _words(label)
    if len(words) == 2 and words[1] in ("id", "name"):
        return _ROLES.get(words[0], "agent" if words[1] == "id" else None)
    if words in (["agent", "item"], ["agents", "items"], ["unnamed", "0"]):
        return "agent"
    if words in (["agent", "weight"], ["grand", "total"]):
        return words[1]
    return _ROLES.get(words[0]) if len(words) == 1 else None


def may_be_total(label: str) -> bool:
    """As in `Total points`. It is one only if its numbers agree."""
    return not _TOTALS.isdisjoint(_words(label))


def may_be_weight(label: str) -> bool:
    """`Shares` may as well be an item."""
    return label == "%" or not _SHARES.isdisjoint(_words(label))


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"\(.*\)", "", label.casefold()))


def unescaped(name: str) -> str:
    """Undo `spreadsheet_text`."""
    return name[1:] if re.match(r"'+[-=+@]", name) else name
