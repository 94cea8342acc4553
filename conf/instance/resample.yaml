# Agents and items drawn from a real file. It also takes the options in file.yaml.
_target_: wnsw.generators.resample
path: ???
agents: 10
items: 30
