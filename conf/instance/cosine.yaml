# How near an agent's topics are to an item's.
_target_: wnsw.generators.cosine
agents: 10
items: 30
topics: 20
concentration: 0.3
