"""The words that say what a row or a column of a table holds, in any letter case."""

import re

_WORDS = {
    "agent": "agent name person people player participant bidder voter respondent reviewer student heir member user "
    "who id index",
    "item": "item good object resource",
    "value": "value valuation utility bid score point",
    "weight": "weight entitlement",
    "total": "total sum",
    "note": "note comment remark",
}
_ROLES = {word + ending: role for role, words in _WORDS.items() for word in words.split() for ending in ("", "s")}


def role_of(label: str) -> str | None:
    """`agent`, `item`, `value`, `weight`, `total`, `note`, or nothing special."""
    words = re.findall(r"[^\W_]+", re.sub(r"\(.*\)", "", label.casefold()))
    if len(words) == 2 and words[1] in ("id", "name"):
        return _ROLES.get(words[0], "agent" if words[1] == "id" else None)
    if words in (["agent", "item"], ["agents", "items"], ["unnamed", "0"]):
        return "agent"
    if words in (["agent", "weight"], ["grand", "total"]):
        return words[1]
    return _ROLES.get(words[0]) if len(words) == 1 else None


def unescaped(name: str) -> str:
    """Undo `spreadsheet_text`."""
    return name[1:] if re.match(r"'+[-=+@]", name) else name
