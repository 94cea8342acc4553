# The worst instance that a search finds for each method as published, and for the LP. Each seed is one search.
# A method's loss is its ratio to exact. For the LP, compare exact's lp_value with its objective.
grid:
  - instance: adversarial
    instance.against: feng_li
    instance.agents: 4
    instance.items: 6
    instance.steps: 2500
    instance.equal_weights: [false, true]
    instance.improve: false
    solver: [feng_li, exact]
    solver.improve: false
    seed: range(2)
  - instance: adversarial
    instance.against: compact
    instance.agents: 4
    instance.items: 6
    instance.steps: 1000
    instance.equal_weights: [false, true]
    solver: [compact, exact]
    seed: range(2)
  - instance: adversarial
    instance.against: brown
    instance.agents: 4
    instance.items: 6
    instance.steps: 1500
    instance.equal_weights: false
    solver: [brown, exact]
    seed: range(2)
  - instance: adversarial
    instance.against: cole
    instance.agents: 4
    instance.items: 6
    instance.steps: 1500
    instance.equal_weights: true
    solver: [cole, exact]
    seed: range(2)
  - instance: adversarial
    instance.against: anari
    instance.agents: 4
    instance.items: 6
    instance.steps: 1500
    instance.equal_weights: true
    solver: [anari, exact]
    seed: range(2)
  - instance: adversarial
    instance.against: garg
    instance.agents: 4
    instance.items: 6
    instance.steps: 2500
    instance.equal_weights: [false, true]
    solver: [garg, exact]
    seed: range(2)
  - instance: adversarial
    instance.against: bkv
    instance.agents: 4
    instance.items: 6
    instance.steps: 2500
    instance.equal_weights: true
    solver: [bkv, exact]
    seed: range(2)
  - instance: adversarial
    instance.against: greedy
    instance.agents: 4
    instance.items: 6
    instance.steps: 1000
    instance.equal_weights: [false, true]
    solver: [greedy, exact]
    seed: range(2)
  - instance: adversarial
    instance.against: lp
    instance.agents: 4
    instance.items: 6
    instance.steps: 10000
    instance.equal_weights: [false, true]
    solver: exact
    seed: range(2)
  - instance: adversarial
    instance.against: lp
    instance.agents: 6
    instance.items: 9
    instance.steps: 10000
    instance.equal_weights: true
    solver: exact
    seed: range(2)
  - instance: adversarial
    instance.against: lp
    instance.agents: 4
    instance.items: 5
    instance.steps: 10000
    instance.equal_weights: false
    solver: exact
    seed: range(2)
