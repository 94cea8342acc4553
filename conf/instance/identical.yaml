# All agents share one row of values.
_target_: wnsw.generators.identical
agents: 10
items: 30
