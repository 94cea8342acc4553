"""The study's tables, as text. A ratio is one of welfare."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import xlogy

from runner.report import utilities
from wnsw.generators import zipf_weights

Results = Mapping[str, pd.DataFrame]

# The factors for equal weights and for unequal ones, without their epsilon. `None` leaves that line out of the table.
_PROVED = {
    "feng_li": ("1.445", "1.445"),
    "compact": ("1.445", "1.445"),
    "bkv": ("1.445", None),
    "cole": ("2", None),
    "anari": ("2.718", None),
    "brown": (None, "5 exp(2 KL)"),
    "garg": ("4", "e (n w_max + 2)"),
}


def all_of(results: Results) -> dict[str, pd.DataFrame]:
    """Return each table by the name that marks its place in docs/study.md."""
    skew = results["skew"]
    return {
        "guarantees": _guarantees(results["rivals"], results["worst_case"]),
        "baselines": _baselines(results["baselines"], results["worst_case"]),
        "skew": _skew(skew[~skew["improved"]]).assign(**{"`brown`'s proved factor": _browns_factors(skew)}),
        "skew with local search": _skew(skew[skew["improved"]]),
        "fairness": _fairness(skew[~skew["improved"]]),
        "relaxations": _relaxations(results["rivals"]),
        "rounding": _rounding(results["rounding"]),
        "tight": _tight(results["integrality_gap"]),
        "gaps found": _gaps_found(results["worst_case"]),
        "reviewing": _reviewing(results["reviewing"]),
    }


def _median_and_worst(ratios: pd.Series) -> str:
    return f"{ratios.median():.3f} / {ratios.max():.3f}"


def _without_and_with_search(rows: pd.DataFrame) -> dict[str, str]:
    return {
        "As published": _median_and_worst(rows.loc[~rows["improved"], "ratio"]),
        "With local search": _median_and_worst(rows.loc[rows["improved"], "ratio"]),
    }


def _worst_found(searches: pd.DataFrame, solver: str, equal: bool) -> str:
    ratios = searches.loc[(searches["solver"] == solver) & (searches["instance.equal_weights"] == equal), "ratio"]
    if ratios.empty:
        return ""
    worst = ratios.max()
    return f"{worst:.3f}" if worst < 100 else f"{worst:,.0f}"


def _guarantees(typical: pd.DataFrame, searches: pd.DataFrame) -> pd.DataFrame:
    lines = []
    for equal in True, False:
        for solver, factors in _PROVED.items():
            proved = factors[0 if equal else 1]
            if proved is None:
                continue
            rows = typical[(typical["solver"] == solver) & ((typical["weights"] == "equal") == equal)]
            head = {"Weights": "equal" if equal else "unequal", "Method": f"`{solver}`", "Proved": proved}
            found = _worst_found(searches, solver, equal)
            lines.append(head | {"Worst found": found} | _without_and_with_search(rows))
    return pd.DataFrame(lines)


def _baselines(typical: pd.DataFrame, searches: pd.DataFrame) -> pd.DataFrame:
    lines = []
    for solver, rows in typical[typical["solver"] != "exact"].groupby("solver"):
        for weights, its in rows.groupby("weights"):
            head = {"Weights": "equal" if weights == "equal" else "unequal", "Method": f"`{solver}`"}
            found = _worst_found(searches, "greedy", weights == "equal") if solver == "greedy" else ""
            lines.append(head | _without_and_with_search(its) | {"Worst found": found})
    return pd.DataFrame(lines).sort_values("Weights", kind="stable")


def _skew(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows["solver"] != "exact"]
    table = rows.groupby(["weights.exponent", "solver"])["ratio"].apply(_median_and_worst).unstack()
    return table.rename(index="{:g}".format, columns="`{}`".format).reset_index(names="Exponent")


def _browns_factors(rows: pd.DataFrame) -> list[str]:
    agents = int(rows["agents"].max())
    weights = [zipf_weights(agents, exponent) for exponent in sorted(rows["weights.exponent"].unique())]
    return [f"{5 * np.exp(2 * xlogy(each, agents * each).sum()):,.0f}" for each in weights]


def _fairness(rows: pd.DataFrame) -> pd.DataFrame:
    """Return how often each property holds. Shares are rounded down, so that 100% means always."""
    shares = rows[["wef1", "wprop"]].astype(float).groupby(rows["solver"]).mean().T
    table = shares.map(lambda share: f"{np.floor(100 * share + 1e-9):.0f}%").rename(columns="`{}`".format)
    return table.set_axis(["Weighted EF1", "Weighted proportional"]).reset_index(names="Property")


def _relaxations(rows: pd.DataFrame) -> pd.DataFrame:
    plain = rows[~rows["improved"]]
    bounds = plain.pivot_table(index=["instance", "key"], columns="solver", values="bound")
    optima = plain.groupby(["instance", "key"])["best_objective"].first()
    logs = {
        "Configuration LP / optimum": bounds["feng_li"] - optima,
        "Compact LP / configuration LP": bounds["compact"] - bounds["feng_li"],
        "Market / configuration LP": bounds["brown"] - bounds["feng_li"],
    }
    table = pd.DataFrame(logs).apply(np.exp).groupby("instance").agg(_median_and_worst)
    return table.rename(index="`{}`".format).reset_index(names="Family")


def _rounding(rows: pd.DataFrame) -> pd.DataFrame:
    lines = []
    for family, its in [*((f"`{name}`", its) for name, its in rows.groupby("instance")), ("All", rows)]:
        integral = its["lp_integral"].astype(float).groupby(its["items"]).mean()
        shares = {f"Integral at {items} items": f"{share:.0%}" for items, share in integral.items()}
        lines.append({"Family": family, **shares, "Worst LP / rounded": f"{its['lp_over_rounded'].max():.4f}"})
    return pd.DataFrame(lines)


def _tight(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[(rows["instance.prize"] == rows["instance.prize"].max()) & ~rows["improved"]]
    by_solver = {name: its.set_index(["instance.losers", "instance.groups"]) for name, its in rows.groupby("solver")}
    optima = by_solver["exact"]["objective"]
    logs = {
        "Configuration LP / optimum": by_solver["exact"]["lp_value"] - optima,
        "Compact LP / optimum": by_solver["compact"]["bound"] - optima,
        "Optimum / `feng_li` as published": optima - by_solver["feng_li"]["objective"],
    }
    table = pd.DataFrame(logs).sort_index().map(lambda log: f"{np.exp(log):.3f}")
    return table.set_axis([f"{groups}, {losers}" for losers, groups in table.index]).T.reset_index(names="k, L")


def _gaps_found(searches: pd.DataFrame) -> pd.DataFrame:
    rows = searches[searches["instance.against"] == "lp"].sort_values("seed")
    lines = [
        {
            "Weights": "equal" if equal else "unequal",
            "Agents × items": f"{agents} × {items}",
            "LP / optimum, in each search": ", ".join(f"{ratio:.4f}" for ratio in its["lp_over_result"]),
        }
        for (equal, agents, items), its in rows.groupby(["instance.equal_weights", "agents", "items"])
    ]
    return pd.DataFrame(lines)


def _reviewing(rows: pd.DataFrame) -> pd.DataFrame:
    measures = ["least value", "worst tenth", "total value"]
    means = utilities.measured(rows).groupby(["solver", "items"])[measures].mean()
    before = means.loc["max_sum"]
    after = means.loc["feng_li"]
    table = pd.DataFrame({"Reviewers": before.index}, before.index)
    for name, title in ("least value", "Worst paper"), ("worst tenth", "Worst tenth"), ("total value", "Total"):
        table[title] = [
            f"{old:,.0f} → {new:,.0f} ({new / old - 1:+.1%})"
            for old, new in zip(before[name], after[name], strict=True)
        ]
    return table
