# Ratings from 1 to 5, of which popular items get far more.
_target_: wnsw.generators.popular
agents: 10
items: 30
