# Agents and items are points of a square, and nearer is better.
_target_: wnsw.generators.euclid
agents: 10
items: 30
