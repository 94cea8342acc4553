"""Each rival's guarantee and bound, against `exact`. As a program, on many instances: `make guarantees`."""

import argparse
import math

import numpy as np
from scipy.special import xlogy

import wnsw
from tests.support import GUARANTEE, awkward_instance
from tests.wnsw.yardsticks import FAMILIES, family, small_instance
from wnsw import generators
from wnsw.methods.registry import record_of

RIVALS = ("cole", "brown", "anari", "garg", "compact")


def promised_loss(method, instance):
    """The logarithm of the factor that the method's authors prove, at our default `epsilon`."""
    weights, epsilon = instance.weights[instance.weights > 0], wnsw.check_options(method)["epsilon"]
    if method == "compact":
        return GUARANTEE + math.log1p(epsilon)
    if method == "anari":
        return 1 + math.log1p(epsilon)
    if method == "garg":
        factor = 4 + epsilon if np.ptp(weights) == 0 else math.e * (len(weights) * weights.max() + 2 + epsilon)
        return math.log(factor)
    divergence = xlogy(weights, weights * len(weights)).sum()
    return math.log1p(epsilon) + (math.log(2) if method == "cole" else math.log(5) + 2 * divergence)


def instance_for(method, seed, search_every=20, steps=300):
    """Awkward, contested, ordinary and adversarial ones in turn. Half of them have equal weights, or all if need be."""
    equal = record_of(method).needs_equal_weights or seed // search_every % 2 == 0
    if seed % search_every == 0:
        agents = 2 + seed // search_every % 3
        return generators.adversarial(agents, agents + 2, method, steps, equal, seed)
    ordinary = family(FAMILIES[seed % len(FAMILIES)], 6, 14, seed)
    instance = [awkward_instance(seed, 5, 9), small_instance(seed), ordinary][seed % 3]
    return instance.with_weights(None) if equal else instance


def checked_loss(method, instance):
    optimum, solution = wnsw.solve(instance, "exact", gap=0), wnsw.solve(instance, method)
    noise = 1e-9 * max(1, abs(optimum.objective))
    assert solution.status == "ok"
    assert len(solution.unserved) == len(optimum.unserved)
    assert optimum.objective - solution.objective <= promised_loss(method, instance) + noise
    if record_of(method).has_bound:
        assert solution.bound >= optimum.objective - noise
    if method in ("compact", "anari"):  # their proofs are against their own bounds
        assert solution.bound - solution.objective <= promised_loss(method, instance) + noise
    return optimum.objective - solution.objective


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="make guarantees", description="Pass the arguments as ARGS.")
    parser.add_argument("count", type=int, nargs="?", default=1000, help="instances for each method")
    parser.add_argument("--method", choices=RIVALS, help="only this one")
    args = parser.parse_args()
    count = args.count
    for method in [args.method] if args.method else RIVALS:
        losses = []
        for seed in range(count):
            try:
                losses.append(checked_loss(method, instance_for(method, seed)))
            except Exception as error:
                error.add_note(f"for instance_for({method!r}, {seed})")
                raise
        print(f"{method}: holds on {count:,} instances; the worst ratio is {math.exp(max(losses)):.4f}", flush=True)
