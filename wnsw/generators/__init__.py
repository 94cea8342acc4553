"""Instances and weights for experiments. Each depends on its arguments alone."""

from wnsw.generators.families import correlated, heavy, identical, shortlist, sparse, uniform
from wnsw.generators.tight import tight
from wnsw.generators.weights import dirichlet_weights, zipf_weights

__all__ = [
    "correlated",
    "dirichlet_weights",
    "heavy",
    "identical",
    "shortlist",
    "sparse",
    "tight",
    "uniform",
    "zipf_weights",
]
