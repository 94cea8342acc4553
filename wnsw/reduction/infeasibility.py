"""Why rules cannot be met, in the user's names."""

from collections.abc import Hashable, Sequence

import numpy as np

from wnsw.constraints import Constraints
from wnsw.core.assignment import BottleneckError, Pairs
from wnsw.errors import InfeasibleError
from wnsw.instance import Instance
from wnsw.short_names import short_names

_NAMES_SHOWN = 6  # about one line


def check_forced(instance: Instance, rules: Constraints) -> None:
    """Raise `InfeasibleError` if the forced pairs alone pass a maximum."""
    for side, kind, rule, noun in (0, "agent", "max_items", "item"), (1, "item", "max_owners", "owner"):
        most = getattr(rules, rule)
        counts = np.bincount(rules.forced[:, side], minlength=len(most))
        if (counts > most).any():
            index = np.argmax(counts > most)
            rows, columns = rules.forced[rules.forced[:, side] == index].T
            names = [instance.agents[row] for row in np.unique(rows)], [instance.items[j] for j in np.unique(columns)]
            raise InfeasibleError(
                f"the rules cannot be met: {kind} {listed(instance, names[side])} is forced to have "
                f"{_counted(counts[index], noun)} ({listed(instance, names[1 - side])}), "
                f"but its {rule} is {most[index]}",
                *names,
            )


def explained(instance: Instance, pairs: Pairs, bottleneck: BottleneckError) -> InfeasibleError:
    """Compare what the bottleneck's members need with what their partners can give them (Hall's condition)."""
    side = 0 if bottleneck.of_agents else 1
    own, other = (pairs.agents, pairs.items) if bottleneck.of_agents else (pairs.items, pairs.agents)
    least, most = pairs.limits[2 * side], pairs.limits[3 - 2 * side]
    # A member whose forced pairs meet its minimum needs nothing, and only takes up its partners' room.
    members = bottleneck.members & (least > np.bincount(own[pairs.forced], minlength=len(least)))
    inside = members[own]
    reach = np.bincount(other[inside], minlength=len(most))
    taken = np.bincount(other[pairs.forced & ~inside], minlength=len(most))
    demand = least[members].sum()
    supply = np.minimum(most - taken, reach).sum()

    axes = (instance.agents, instance.items)
    kinds = ("agent", "item")
    needy = [axes[side][index] for index in np.flatnonzero(members)]
    partners = [axes[1 - side][index] for index in np.flatnonzero(reach)]
    kind = kinds[side]
    partner = kinds[1 - side]
    them = "it" if len(needy) == 1 else "them"
    who = listed(instance, needy)
    who = f"{kind} {who} needs" if len(needy) == 1 else f"these {len(needy):,} {kind}s ({who}) need"
    if partners:
        verb = "give" if bottleneck.of_agents else "take"
        allowed = f"the {_counted(len(partners), partner)} allowed for {them} ({listed(instance, partners)})"
        offer = f"{allowed} can {verb} {supply:,}"
        offer += ", beside the forced pairs of others" * bool(taken[reach > 0].any())
    else:
        offer = f"no {partner} is allowed for {them}"
    message = f"the rules cannot be met: {who} {_counted(demand, ('item', 'owner')[side])}, but {offer}"
    return InfeasibleError(message, *((needy, partners) if bottleneck.of_agents else (partners, needy)))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * int(count != 1)}"


def listed(instance: Instance, names: Sequence[Hashable]) -> str:
    """Return the first few names, or tuples of names, as they are printed: `Kiln` for `Rate [Kiln]`."""
    short: dict[Hashable, Hashable] = {}
    for side in instance.agents, instance.items:
        short |= zip(side, short_names(side), strict=True)
    shown = [
        tuple(map(short.get, name)) if isinstance(name, tuple) and name not in short else short[name]
        for name in names[:_NAMES_SHOWN]
    ]
    return ", ".join(map(repr, shown)) + (", ..." if len(names) > _NAMES_SHOWN else "")
