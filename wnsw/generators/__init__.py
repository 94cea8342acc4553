"""Instances and weights for experiments. Each depends on its arguments alone."""

from wnsw.generators.arguments import check_arguments
from wnsw.generators.bids import binary, budget, few_valued, resample
from wnsw.generators.families import correlated, heavy, identical, shortlist, sparse, uniform
from wnsw.generators.tight import tight
from wnsw.generators.weights import dirichlet_weights, zipf_weights

__all__ = [
    "binary",
    "budget",
    "check_arguments",
    "correlated",
    "dirichlet_weights",
    "few_valued",
    "heavy",
    "identical",
    "resample",
    "shortlist",
    "sparse",
    "tight",
    "uniform",
    "zipf_weights",
]
