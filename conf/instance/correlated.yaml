# An item's common value, times a factor on [0.8, 1.2] for each agent.
_target_: wnsw.generators.correlated
agents: 10
items: 30
