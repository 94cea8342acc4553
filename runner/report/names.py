"""The names that a paper uses, as `--name feng_li=Ours` gives them."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from runner.store.text import did_you_mean
from wnsw import InputError


def display_names(words: Sequence[str], known: Collection[str]) -> dict[str, str]:
    """The new name for each old one.

    Each word is OLD=NEW. Either may hold `=` itself, so the longest OLD that is `known` is taken.
    """
    names: dict[str, str] = {}
    for word in words:
        splits = [(word[:place], word[place + 1 :]) for place, letter in enumerate(word) if letter == "="]
        if not splits or not splits[-1][1]:
            raise InputError(f"--name takes OLD=NEW, as in --name feng_li=Ours, not {word!r}")
        if not (matches := [(old, new) for old, new in splits if old in known]):
            hint = did_you_mean(splits[0][0], known)
            raise InputError(f"--name {word}: these rows have no solver, option or column {splits[0][0]}{hint}")
        old, new = matches[-1]
        names[old] = new
    return names


def renamed(labels: pd.Series, names: Mapping[str, str]) -> pd.Series:
    """Categories such as `feng_li epsilon=0.1` under their new names: as a whole, or else word by word."""
    old = list(labels.cat.categories)
    new = [names.get(label) or " ".join(names.get(word, word) for word in label.split(" ")) for label in old]
    if len(set(new)) < len(new):
        twice = next(name for name in new if new.count(name) > 1)
        raise InputError(f"--name would call two different things {twice}: give each a name of its own")
    return labels.cat.rename_categories(new)
