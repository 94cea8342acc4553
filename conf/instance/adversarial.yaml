# The worst instance that a search finds. It has its own weights.
_target_: wnsw.generators.adversarial
agents: 4
items: 5
against: greedy  # a method, lp, or the dotted name of your own solver
steps: 2000
equal_weights: false
improve: null  # that option of the method
