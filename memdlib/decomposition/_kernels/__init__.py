"""Compiled sifting. The kernels check nothing and allocate nothing: their drivers do both."""
