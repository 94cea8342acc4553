# Each item is valued by about four agents.
_target_: wnsw.generators.sparse
agents: 10
items: 30
