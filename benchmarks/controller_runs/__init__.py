"""The runs of benchmarks/controller.py."""
