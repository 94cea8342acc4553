# Reviewers' bids: with probability density, one of 1, 2, 4, ...
_target_: wnsw.generators.few_valued
agents: 10
items: 30
levels: 3
density: 0.3
