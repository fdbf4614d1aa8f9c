"""Benchmarks. Every public module has a `run` function that prints a table."""
