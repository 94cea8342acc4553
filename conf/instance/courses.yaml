# Students (the agents) and courses (the items), with their rules.
_target_: wnsw.generators.courses
agents: 100
items: 20
per_student: 4
seats: null  # a tenth more than the students could fill
listed: 10  # courses that each student bids on
clashes: null  # the chance that two courses overlap in time
