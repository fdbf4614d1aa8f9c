"""The `memdlib` command."""

from memdlib.cli._main import main

__all__ = ["main"]
