# Each agent spreads its points over the items, as on Spliddit.
_target_: wnsw.generators.budget
agents: 5
items: 15
points: 1000
concentration: 1.0
