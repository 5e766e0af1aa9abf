"""The self-test and the benchmark, which `doctor` and `benchmark` run."""
