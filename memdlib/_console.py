"""Printing a user's text on a console that may not have every letter."""

import sys


def say(text: str) -> None:
    """Print `text`, with an escape in place of each character that the console lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
