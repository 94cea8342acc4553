"""What each row of the quotas counts, as local search moves pairs. Without quotas, nothing is done.

The search may start from an allocation that breaks quotas. Its *breach* is the sum of all that the rows count too much
or too little. It is kept at the end of the counts, and each unit of it costs `PENALTY`.
"""

import math

import numpy as np

from wnsw.compilation.kernels import inlined_kernel, kernel
from wnsw.core.arrays import Ints, as_int
from wnsw.core.quota_rows import QuotaRows
from wnsw.core.rules import Rules

PENALTY = 4.0  # more than a chain loses in any ordinary instance, and so little that small gains keep their digits
LOCAL, SHARED, ALL = 1, 2, 3  # kinds of row, as bits


def counts_for(quotas: QuotaRows) -> Ints:
    """Return the counts of an empty allocation."""
    counts = np.zeros(quotas.size + 1, np.int64)
    counts[-1] = quotas.least.sum() if quotas.size else 0
    return counts


@inlined_kernel
def has_quotas(rules: Rules | None) -> bool:
    if rules is None:
        return False
    return len(rules.quotas.least) > 0


@inlined_kernel
def count(rules: Rules | None, counts: Ints, entry: int, step: int, kinds: int) -> None:
    """Add `step` to an entry's rows of these kinds. An entry of -1 stands for none."""
    if rules is None:
        return
    if len(counts) > 1 and entry >= 0:
        _count(rules.quotas, counts, as_int(entry), as_int(step), as_int(kinds))


@kernel
def _count(quotas: QuotaRows, counts: Ints, entry: int, step: int, kinds: int) -> None:
    for row in quotas.rows[quotas.starts[entry] : quotas.starts[entry + 1]]:
        if kinds & (LOCAL if quotas.is_local[row] else SHARED):
            before = max(quotas.least[row] - counts[row], counts[row] - quotas.most[row], 0)
            counts[row] += step
            counts[-1] += max(quotas.least[row] - counts[row], counts[row] - quotas.most[row], 0) - before


@inlined_kernel
def breach_with(rules: Rules | None, counts: Ints, entry: int, kinds: int) -> int:
    """Return what the breach would be with one more entry, counted in its rows of these kinds."""
    count(rules, counts, entry, 1, kinds)
    breach = counts[-1]
    count(rules, counts, entry, -1, kinds)
    return breach


@inlined_kernel
def reward(rules: Rules | None, counts: Ints, entry: int, former_breach: int) -> float:
    """Return what a chain that ends with this entry earns for mending: minus infinity if it makes the breach worse."""
    if not has_quotas(rules):
        return 0.0
    mended = former_breach - breach_with(rules, counts, entry, ALL)
    return PENALTY * mended if mended >= 0 else -math.inf
