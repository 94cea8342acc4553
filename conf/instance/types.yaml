# Each agent has one of a few rows.
_target_: wnsw.generators.types
agents: 10
items: 30
kinds: 4
