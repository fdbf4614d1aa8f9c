"""`python -m memdlib`, the same as the `memdlib` command."""

import sys

from memdlib.cli import main

if __name__ == "__main__":
    sys.exit(main())
