# Any file that wnsw.read takes. The other keys are its options; null lets the file decide.
_target_: wnsw.read
path: ???  # a file, or a pattern such as data/*.csv
format: null
scores: null
agents_in: null
encoding: null
decimal: null
delimiter: null
header: null
names: null
sheet: null
agent_column: null
item_column: null
value_column: null
ignore_columns: null
ranks: null
negative: null
array: null
forbid: null
capacities: null
divisible: null
# Quotas and clashes come from a JSON file, as wnsw.write gives it, or from constraints=limits.
