"""The methods that `solve` offers. Each one wires the other folders together."""
