# Values from a few hidden traits.
_target_: wnsw.generators.low_rank
agents: 10
items: 30
rank: 3
