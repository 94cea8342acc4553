# An appraisal with a heavy tail, from which each heir departs a little.
_target_: wnsw.generators.estate
agents: 10
items: 30
tail: 1.1
spread: 0.1
