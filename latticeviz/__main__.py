"""For `python -m latticeviz`."""

import sys

from latticeviz.cli import main

if __name__ == "__main__":
    sys.exit(main())
