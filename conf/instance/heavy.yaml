# Log-normal values: a few items are worth more than all the rest.
_target_: wnsw.generators.heavy
agents: 10
items: 30
