"""`python -m sucncw` is the `sucncw` command."""

import sys

from sucncw.cli import main

if __name__ == "__main__":
    sys.exit(main())
