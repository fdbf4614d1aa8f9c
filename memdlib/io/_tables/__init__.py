"""Columns of numbers, from text, an array or a stream, and how they become a recording."""
