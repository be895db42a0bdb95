"""A clock that can be moved or run fast, for the demo, the tests and the benchmarks."""
