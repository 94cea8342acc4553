"""Instances and weights for experiments. Each depends on its arguments alone."""

from wnsw.generators.adversary import adversarial
from wnsw.generators.arguments import check_arguments
from wnsw.generators.assignments import courses, reviewing
from wnsw.generators.bids import binary, budget, few_valued, resample
from wnsw.generators.families import correlated, heavy, identical, shortlist, sparse, uniform
from wnsw.generators.tastes import appraised, borda, cosine, estate, euclid, low_rank, popular, types
from wnsw.generators.tight import tight
from wnsw.generators.weights import dirichlet_weights, zipf_weights

__all__ = [
    "adversarial",
    "appraised",
    "binary",
    "borda",
    "budget",
    "check_arguments",
    "correlated",
    "cosine",
    "courses",
    "dirichlet_weights",
    "estate",
    "euclid",
    "few_valued",
    "heavy",
    "identical",
    "low_rank",
    "popular",
    "resample",
    "reviewing",
    "shortlist",
    "sparse",
    "tight",
    "types",
    "uniform",
    "zipf_weights",
]
