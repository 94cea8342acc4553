"""Instances and weights for experiments. Each depends on its arguments alone."""

from wnsw.generators.adversary import adversarial
from wnsw.generators.arguments import check_arguments
from wnsw.generators.assignments import courses, reviewing
from wnsw.generators.bids import binary, budget, few_valued, resample
from wnsw.generators.families import correlated, heavy, identical, shortlist, sparse, uniform
from wnsw.generators.tight import tight
from wnsw.generators.weights import dirichlet_weights, zipf_weights

__all__ = [
    "adversarial",
    "binary",
    "budget",
    "check_arguments",
    "correlated",
    "courses",
    "dirichlet_weights",
    "few_valued",
    "heavy",
    "identical",
    "resample",
    "reviewing",
    "shortlist",
    "sparse",
    "tight",
    "uniform",
    "zipf_weights",
]
