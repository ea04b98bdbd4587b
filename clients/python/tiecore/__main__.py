"""`python -m tiecore`."""

import sys

from tiecore.cli import main

if __name__ == "__main__":
    sys.exit(main())
