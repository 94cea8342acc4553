"""Quotas that limit nothing, in the two ways that show that something else was meant."""

from collections.abc import Iterator, Sequence

import wnsw
from wnsw.answers.words import counted


def idle_quotas(instance: wnsw.Instance, typed: Sequence[str]) -> Iterator[str]:
    """Yield a warning for each kind of slip. `typed` holds the texts of `--quota`."""
    if not typed or (rules := instance.constraints) is None:
        return
    maximums = [quota for quota in rules.quotas if quota.at_most is not None and quota.at_least == 0]
    for per, noun, limits in ("agent", "item", rules.max_items), ("item", "owner", rules.max_owners):
        most = int(limits.max())
        if idle := [quota for quota in maximums if quota.per == per and _maximum(quota) >= most]:
            yield (
                f"{idle[0].title} limits nothing: it counts for each {per}, and none may have more than "
                f"{counted(most, noun)}. To limit a group as a whole, write total: in front"
            )
    singled_out = set(map(_squeezed, typed))
    for quota in maximums:
        if _squeezed(quota.name or "") in singled_out:
            strictest = min((each for each in maximums if _counted_by(each) == _counted_by(quota)), key=_maximum)
            if _maximum(strictest) < _maximum(quota):
                yield (
                    f"{quota.title} limits nothing, as {strictest.title} holds too. "
                    "For a limit of each group's own, name a column of limits in place of the number"
                )


def _maximum(quota: wnsw.Quota) -> int:
    assert quota.at_most is not None
    return quota.at_most


def _counted_by(quota: wnsw.Quota) -> tuple[object, ...]:
    return quota.per, quota.items, quota.agents


def _squeezed(text: str) -> str:
    return "".join(text.casefold().split())
