# Heirs who agree on an appraisal, in which a few items stand out.
_target_: wnsw.generators.appraised
agents: 10
items: 30
tail: 1.1
