"""`python -m runner`: the same program as the installed command `wnsw`."""

import sys

from runner.cli import main

if __name__ == "__main__":
    sys.exit(main())
