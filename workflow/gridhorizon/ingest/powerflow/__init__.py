"""Power-flow cases: each reader gives a `Network`, which `convert` turns into a case."""
