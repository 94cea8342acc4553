"""The values of a table's cells: numbers, ranks, or bids in words."""

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.errors import InputError
from wnsw.formats.decimal_mark import under_one_mark
from wnsw.formats.draft import NEGATIVE_ADVICE, wanted_words
from wnsw.formats.options import option
from wnsw.formats.rankings import ZERO_IS_UNRANKED, is_rank
from wnsw.formats.scales import bid_key, rank_in, rank_scores, word_scores
from wnsw.formats.source import Source
from wnsw.formats.tables.grid import Grid


class Cells:
    """Settles the decimal mark on all the cells of `grid`. The methods then take parts of that grid."""

    def __init__(self, grid: Grid, source: Source) -> None:
        self._source = source
        used = grid.used_codes()
        codes = used[grid.numeric[used]]
        self._numbers = np.zeros(len(grid.cells))  # by code
        self._numbers[codes] = under_one_mark(
            grid.readings[codes], source, lambda index: grid.show_code(codes[index]), grid.usual_decimal
        )

    def numbers(self, part: Grid) -> Floats:
        """Return the cells as numbers, which are negative only if the options allow it. An empty cell is 0."""
        used = part.used_codes()
        for code in used[~part.numeric[used]][:1]:
            raise InputError(f"{part.show_code(code)} is not a number")
        self._check_range(part, used)
        return self._numbers[part.codes]

    def amounts(self, part: Grid) -> Floats:
        """Return the cells as weights or limits, which are never negative."""
        used = part.used_codes()
        for code in used[self._numbers[used] < 0][:1]:
            raise InputError(f"{part.show_code(code)}: weights and limits must be finite and not negative")
        return self.numbers(part)

    def values(self, part: Grid, ranked: bool) -> Floats:
        """Return the cells as values. If `ranked`, numbers are ranks; words such as `1st choice` always are."""
        used = part.used_codes()
        numbers, words = used[part.numeric[used]], used[~part.numeric[used]]
        self._check_range(part, numbers)
        by_code = self._numbers.copy()
        stated_ranks = np.array([rank_in(text) or 0 for text in part.texts(words)], np.float64)
        numbers = numbers[by_code[numbers] > 0] if not ranked else self._checked_ranks(part, numbers)
        ranks = numbers if ranked else numbers[:0]
        if ranked or not len(numbers):
            by_code[words] = stated_ranks
            ranks, words = np.concatenate([ranks, words[stated_ranks > 0]]), words[stated_ranks == 0]
        if len(ranks):
            by_code[ranks] = rank_scores(by_code[ranks], self._source)
        if len(words):
            beside_numbers = len(numbers) + len(ranks) > 0
            by_code[words] = word_scores(
                part.texts(words), self._source, lambda index: part.show_code(words[index]), beside_numbers
            )
        return by_code[part.codes]

    def marked(self, part: Grid) -> dict[str, Ints]:
        """Return the rows and columns of the cells that say `conflict`, or a word that is to be forbidden."""
        used = part.used_codes()
        words = used[~part.numeric[used]]
        keys = np.array([bid_key(text) for text in part.texts(words)], object)
        found = wanted_words(self._source).intersection(keys)
        return {key: np.argwhere(np.isin(part.codes, words[keys == key])) for key in found}

    def are_ranks(self, part: Grid) -> bool:
        """Are all of its numbers whole, and none negative?"""
        numbers = self._numbers[part.used_codes()]
        return bool(is_rank(numbers[numbers != 0]).all())

    def _checked_ranks(self, part: Grid, codes: Ints) -> Ints:
        """Return the codes of the ranks among these numbers. A 0 may mean the best or none, so it needs the option."""
        numbers = self._numbers[codes]
        for code in codes[(numbers > 0) & ~is_rank(numbers)][:1]:
            raise InputError(f"{part.show_code(code)} is not a rank: ranks are whole numbers from 1")
        for code in codes[numbers == 0][:1]:
            if not self._source.options.ranks:
                raise InputError(
                    f"{part.show_code(code)} is not a rank from 1. If 1 is the best and 0 is unranked, set "
                    f"{option('ranks', True)}; if more is better, {option('ranks', False)}; if 0 is the best, add 1"
                )
            self._source.cautions.append(ZERO_IS_UNRANKED)
        return codes[numbers > 0]

    def _check_range(self, part: Grid, codes: Ints) -> None:
        numbers = self._numbers[codes]
        for code in codes[~np.isfinite(numbers)][:1]:
            raise InputError(f"{part.show_code(code)}: values and weights must be finite and not negative")
        if self._source.options.negative in (None, "error"):
            for code in codes[numbers < 0][:1]:
                raise InputError(f"{part.show_code(code)}: values must be finite and not negative. {NEGATIVE_ADVICE}")
