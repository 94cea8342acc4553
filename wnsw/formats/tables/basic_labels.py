"""The few English labels that give a row or a column its role on their own, whatever it holds."""

import re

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


def basic_role(label: str) -> str | None:
    """Return `agent`, `item`, `value`, `weight`, `total` or `note`, if the label is such a one."""
    words = re.findall(r"[^\W_]+", re.sub(r"\(.*\)", "", label.casefold()))
    if len(words) == 2 and words[1] in ("id", "name"):
        return _BASIC.get(words[0], "agent" if words[1] == "id" else None)
    if words in (["agent", "item"], ["agents", "items"], ["unnamed", "0"]):
        return "agent"
    if words in (["agent", "weight"], ["grand", "total"]):
        return words[1]
    return _BASIC.get(words[0]) if len(words) == 1 else None
