# Equal weights, even where the instance has its own.
_target_: runner.weights.equal
