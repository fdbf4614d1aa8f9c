"""Empirical mode decomposition for EEG."""
