"""From a draft and side tables to an `Instance`. If the agents are in the columns, only this stage transposes them.

A *side table* is a further file that an option names. The two *sides* are the agents and the items.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from wnsw.constraints import ALL_KEYWORDS
from wnsw.errors import InputError
from wnsw.formats.assemble.settings import settings_of
from wnsw.formats.assemble.side_tables import side_tables
from wnsw.formats.assemble.sides import Sides
from wnsw.formats.assemble.values import forbidden_pairs, without_negatives
from wnsw.formats.cells.labels import LIMITS
from wnsw.formats.files.draft import Draft
from wnsw.formats.options import Options
from wnsw.formats.remarks import Remark, option, warning
from wnsw.formats.sizes import check_shape
from wnsw.instance import Instance
from wnsw.quotas import Quota

_AFTER_A_SWAP = dict(zip(LIMITS, ("min_owners", "max_owners", "min_items", "max_items"), strict=True))


def assemble(draft: Draft, options: Options, swap: bool) -> tuple[Instance, list[Remark]]:
    """Return the instance and all remarks on it, of which the last is on its weights."""
    if options.scores is not None and not draft.uses_scores:
        raise InputError(
            f"scores does not apply, as the file has no words or ranks: if 1 is the best, set {option('ranks', True)}"
        )
    draft = _swapped(draft) if swap else draft
    remarks = list(draft.remarks)
    if options.capacities and draft.settings.keys().isdisjoint(ALL_KEYWORDS):
        remarks.append(warning("capacities is set, but the file has none"))
    tables = side_tables(draft, options)
    settings, on_settings = settings_of(draft, tables, options)
    draft = _with_names(draft, tables.sides, options)
    check_shape(len(draft.rows), len(draft.columns), draft.values.nnz)
    values, barred, on_signs = without_negatives(draft, options)
    instance = Instance(values, settings.pop("weights", None), agents=draft.rows, items=draft.columns)
    forbidden, on_forbidden = forbidden_pairs(draft, instance, options)
    if options.forbid or options.negative == "forbid":
        settings["forbidden"] = [*settings.get("forbidden", ()), *forbidden, *draft.named(barred)]
    return instance.with_constraints(**settings), [*remarks, *on_signs, *on_forbidden, *tables.remarks, *on_settings]


def _swapped(draft: Draft) -> Draft:
    """Return the draft with rows and columns in each other's place."""
    settings = dict(draft.settings)
    remarks = list(draft.remarks)
    if draft.settings_follow_rows:
        if settings.pop("weights", None) is not None:
            remarks.append(warning("the file's weights are not used, since their agents are now the items"))
        clashes = [Quota(clash, at_most=1) for clash in settings.pop("clashes", ())]  # they are now of agents
        if quotas := [*settings.pop("quotas", ()), *clashes]:
            settings["quotas"] = list(map(_swapped_quota, quotas))
        for name in settings.keys() & {"forbidden", "forced"}:
            settings[name] = [pair if pair == "zeros" else pair[::-1] for pair in settings[name]]
        settings = {_AFTER_A_SWAP.get(name, name): setting for name, setting in settings.items()}
    return replace(
        draft,
        values=csr_array(draft.values.T),
        rows=draft.columns,
        columns=draft.rows,
        stated=None if draft.stated is None else draft.stated[:, ::-1],
        marked={word: pairs[:, ::-1] for word, pairs in draft.marked.items()},
        labels=draft.labels[::-1],
        bidders={"rows": "columns", "columns": "rows"}.get(draft.bidders or ""),
        settings=settings,
        remarks=remarks,
    )


def _swapped_quota(quota: Quota) -> Quota:
    per = {"agent": "item", "item": "agent", None: None}[quota.per]
    return replace(quota, items=quota.agents, agents=quota.items, per=per)


def _with_names(draft: Draft, sides: Sides, options: Options) -> Draft:
    """Return the draft with an empty row or column for each name that only a side table has."""
    values = draft.values
    shape = (len(sides.agents.names), len(sides.items.names))
    if shape == values.shape:
        return draft
    stated = draft.stated
    if stated is None and "empty" in options.forbid:  # every pair of the file has a value, and no other does
        stated = np.argwhere(np.ones(values.shape, np.bool_))
    values = values.copy()
    values.resize(shape)
    return replace(draft, values=values, rows=sides.agents.names, columns=sides.items.names, stated=stated)
