grid:
  - {solver: rogue, seed: range(23)}
  - {solver: rogue, solver.tasks: 2, seed: [23, 24]}
