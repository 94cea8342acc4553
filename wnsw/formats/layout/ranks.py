"""Whether a table's numbers are ranks, where 1 is the best, or values, where more is better; and so their scale."""

from enum import IntEnum

import numpy as np

from wnsw.core.arrays import Floats, Ints
from wnsw.formats.cells import vocabulary
from wnsw.formats.cells.labels import may_be_total, one_is_best, speaks_of_ranks, surely_speaks_of_ranks
from wnsw.formats.cells.numbers import is_rank
from wnsw.formats.cells.scales import MORE_IS_BETTER, Scale, scale_of
from wnsw.formats.cells.vocabulary import words_of
from wnsw.formats.files.grid import Grid, combined
from wnsw.formats.layout.columns import Column, Kind, cells_of
from wnsw.formats.layout.headers import LABELS_EXAMINED
from wnsw.formats.layout.roles import Roles
from wnsw.formats.layout.table import Table
from wnsw.formats.remarks import option, options_text, two_readings
from wnsw.short_names import question_of

_SHARE_WITH_A_FIRST = 0.8  # under labels of ranks, this many of the agents must have a 1
_BIDDERS_SAMPLED = 200  # their numbers show well enough whether everyone ranks


class Evidence(IntEnum):
    """How much some numbers look like ranks."""

    NONE = 0
    SOME = 1
    STRONG = 2


def matrix_scale(table: Table, roles: Roles, body: Grid, mark: str) -> Scale:
    """Return the scale of a matrix's values. Only a form's export is stopped by numbers that look like ranks."""
    labels = [column.label for column in roles.value[:LABELS_EXAMINED] if not may_be_total(column.label)]
    questions = [table.frame.questions.get(label, "") for label in labels]
    ranked = _as_stated(
        table, [f"{question} {label}" for question, label in zip(questions, labels, strict=True)], body, mark
    )
    labels = questions if questions and all(map(speaks_of_ranks, questions)) else labels
    if ranked is None and labels and all(map(speaks_of_ranks, labels)) and body.numeric[body.codes].any():
        # People also say "rank" for "rate". So the labels count only if the numbers agree.
        has_first = (body.readings[body.codes, 0] == 1).any(axis=1)[body.codes.any(axis=1)]
        numbers_agree = has_first.mean() >= _SHARE_WITH_A_FIRST or _evidence_in_rows(body, mark)
        is_sure = not table.is_plain or all(map(surely_speaks_of_ranks, labels))
        if is_sure and numbers_agree and _are_whole(body, mark):
            ranked = True
        else:
            roles.warn(f"the labels speak of ranks, but {MORE_IS_BETTER}")
    scale = _scale(table, roles, body, mark, ranked)
    if ranked is None and not scale.ranks:
        # With the sides swapped, either the rows or the columns may be those who rank.
        sides = [body, body.flipped()] if table.options.swaps or table.options.item_column else [body]
        in_grid = [question_of(column.label) is not None for column in roles.value]
        sides += [body.part(columns=np.array(in_grid))] if any(in_grid) and not all(in_grid) else []
        evidence = max(_evidence_in_rows(side, mark) for side in sides)
        is_form = table.header and not table.is_plain and table.options.value_column is None
        _doubt(roles, evidence, "values", stops=is_form and not _asks_for_points(roles))
        if not evidence and table.options.agents_in is None and _columns_are_rankings(body, mark):
            advice = options_text({"agents_in": "columns", "ranks": True})
            roles.warn(f"each item's values run 1, 2, 3, ...: if each column is someone's ranking, set {advice}")
    return scale


def _columns_are_rankings(body: Grid, mark: str) -> bool:
    """Does each column run 1, 2, 3, ...? One or two may do so by chance, or because they number the lines."""
    height, width = body.codes.shape
    return width > 2 and height <= _BIDDERS_SAMPLED and _evidence_in_rows(body.flipped(), mark) is Evidence.STRONG


def long_form_scale(
    table: Table, roles: Roles, lines: Grid, mark: str, bidders: list[list[Column]], is_guessed: bool
) -> Scale:
    """Return the scale of long form's values. `bidders` has each key that may name those who rank."""
    column = roles.value[0]
    bids = cells_of(lines, roles.value)
    ranked = _as_stated(table, [column.label], bids, mark)
    if ranked is None and column.meaning.role == "rank":
        ranked = _are_whole(bids, mark) or None
        if not ranked:
            roles.warn(f"{column} holds numbers that are no ranks, so more was taken as better")
    scale = _scale(table, roles, bids, mark, ranked)
    if ranked is None and not vocabulary.COSTS.isdisjoint(words_of(column.label)):
        roles.warn(f"in {column}, more was taken as better: if less is, subtract its numbers from a larger one")
    if ranked is None and column.is_numeric and column.meaning.role != "value":
        numbers = bids.numbers(mark)[bids.codes[:, 0]]
        evidence = Evidence.NONE
        for key in bidders if 2 * column.counts[Kind.WHOLE] > column.filled else ():
            groups = combined(list(cells_of(lines, key).codes.T))
            sample = np.isin(groups, np.unique(groups[: 100 * _BIDDERS_SAMPLED])[:_BIDDERS_SAMPLED]) & (numbers != 0)
            evidence = max(evidence, _evidence(groups[sample], numbers[sample], least=2))
        _doubt(roles, evidence, f"numbers in {column}", stops=is_guessed)
        if not evidence and column.holds(Kind.WHOLE) and not vocabulary.PRIORITIES.isdisjoint(words_of(column.label)):
            roles.warn(f"in {column}, {MORE_IS_BETTER}")
    return scale


def _as_stated(table: Table, labels: list[str], cells: Grid, mark: str) -> bool | None:
    """Return what the option says, or labels such as `1 = best`. Under those, 0.5 is a value on a scale up to 1."""
    if table.options.ranks is not None:
        return table.options.ranks
    stated = set(map(one_is_best, labels))
    if stated == {True}:
        return _are_whole(cells, mark) or bool(cells.numbers(mark)[cells.used_codes()].max() > 1)
    return False if stated == {False} else None


def _are_whole(cells: Grid, mark: str) -> bool:
    numbers = cells.numbers(mark)[cells.used_codes()]
    return bool(is_rank(numbers[numbers != 0]).all())


def _scale(table: Table, roles: Roles, cells: Grid, mark: str, ranked: bool | None) -> Scale:
    """Return the scale of these cells. A rank of 0 may be the best or none, so it is refused without the option."""
    options = table.options
    codes = cells.number_codes()
    words = cells.words()
    numbers = cells.numbers(mark)[codes]
    if ranked:
        cells.refuse(codes[(numbers > 0) & ~is_rank(numbers)], " is not a rank: ranks are whole numbers from 1")
    if ranked and not options.ranks:
        advice = f"set {option('ranks', True)}; if more is better, {option('ranks', False)}; if 0 is the best, add 1"
        cells.refuse(codes[numbers == 0], f" is not a rank from 1. If 1 is the best and 0 is unranked, {advice}")
    if ranked and (numbers == 0).any():
        roles.warn("a rank of 0 was taken for an item that is not ranked, since 1 is the best")
    return scale_of(
        numbers[numbers > 0],
        list(words),
        ranked,
        options.scores,
        options.words,
        lambda word: cells.show_code(words[word]),
    )


def _evidence_in_rows(cells: Grid, mark: str) -> Evidence:
    sample = cells.numbers(mark)[cells.codes[:_BIDDERS_SAMPLED]]
    return _evidence(np.nonzero(sample)[0], sample[sample != 0], least=3)


def _asks_for_points(roles: Roles) -> bool:
    words = words_of(question_of(roles.value[0].label) or "")
    return any(word == "rate" or word.removesuffix("s") in vocabulary.VALUES for word in words)


def _doubt(roles: Roles, evidence: Evidence, numbers: str, stops: bool) -> None:
    finding = f"agent's {numbers} run 1, 2, 3, ..."
    if stops and evidence is Evidence.STRONG:
        readings = ("ranks, where 1 is the best", {"ranks": True}), ("values, where more is better", {"ranks": False})
        raise two_readings(f"Each {finding}", *readings)
    if evidence:
        each = "each" if evidence is Evidence.STRONG else "but for ties or slips, each"
        roles.warn(f"{each} {finding}, and {MORE_IS_BETTER}")


def _evidence(bidders: Ints, numbers: Floats, least: int) -> Evidence:
    """Return how much the numbers, none of them 0, look like each bidder's ranks. Some bidder must have `least`.

    One large number, such as 99, may stand for the items that are not ranked.
    """
    evidence = _evidence_as_given(bidders, numbers, least)
    is_ranked = numbers < numbers.max(initial=0)
    stands_apart = is_ranked.any() and numbers.max() > numbers[is_ranked].max() + 1 and (~is_ranked).sum() > 2
    if not evidence and stands_apart and _evidence_as_given(bidders[is_ranked], numbers[is_ranked], least=2):
        return Evidence.SOME
    return evidence


def _evidence_as_given(bidders: Ints, numbers: Floats, least: int) -> Evidence:
    """Return the same, with every number taken as a rank.

    A ranking of k items has each of 1 to k. With a slip it lacks one, and with ties it runs like 1, 2, 2, 4 or
    1, 2.5, 2.5, 4 or 1, 2, 2, 3.
    """
    order = np.lexsort((numbers, bidders))
    numbers = numbers[order]
    _, starts, bidders, counts = np.unique(bidders[order], return_index=True, return_inverse=True, return_counts=True)
    if len(counts) < 2 or counts.max() < least:
        return Evidence.NONE
    places = np.arange(len(numbers)) - starts[bidders] + 1
    is_new = (places == 1) | (numbers != np.roll(numbers, 1))
    lacking = counts - np.bincount(bidders, is_new & is_rank(numbers) & (numbers <= counts[bidders]))
    if not lacking.any():
        return Evidence.STRONG
    runs = np.cumsum(is_new) - 1
    first_places = places[is_new][runs]
    sizes = np.bincount(runs)[runs]
    is_placed = (numbers == first_places) | (numbers == first_places + (sizes - 1) / 2)
    levels = np.bincount(bidders, is_new)
    is_tied = (np.bincount(bidders, ~is_placed) == 0) & (levels > 1)  # 1, 1, 1 are ticks
    has_no_gap = np.bincount(bidders, numbers != runs - runs[starts][bidders] + 1) == 0
    if levels.max() > 3:  # ratings on a shorter scale mostly have no gap either
        is_tied |= has_no_gap & (levels > np.maximum(counts / 2, 2))
    lacking, is_tied, counts = (each[counts > 1] for each in (lacking, is_tied, counts))
    exact = lacking == 0
    longest = counts.max()
    # Ratings from 1 to 4 of four items are a ranking once in ten times, and those of three items once in five.
    if longest >= 4 and exact[counts >= 4].sum() >= 3 and exact.mean() >= 2 / 3:
        return Evidence.STRONG
    mostly_exact = exact.sum() >= 2 and exact.mean() >= (1 / 2 if longest >= 3 else 3 / 4)
    slipped = longest >= 4 and (lacking <= 1).mean() >= 0.8 and exact.mean() >= 1 / 4
    tied = longest >= 3 and is_tied.mean() >= 0.8 and (exact.any() or longest >= 4)
    return Evidence.SOME if len(counts) > 1 and (mostly_exact or slipped or tied) else Evidence.NONE
