"""Measures between people who share a task: synchrony, intrinsic correlation, P300 detection."""

__all__: list[str] = []
