"""`python -m maps1d`."""

import sys

from maps1d.cli import main

if __name__ == "__main__":
    sys.exit(main())
