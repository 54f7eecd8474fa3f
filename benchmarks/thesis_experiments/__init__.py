"""The experiments that `benchmarks/thesis.py` runs: `tables`, `failures` and `plots`."""
