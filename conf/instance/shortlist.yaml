# Each agent values exactly per_agent items. The dense matrix is never built.
_target_: wnsw.generators.shortlist
agents: 100
items: 1000
per_agent: 20
