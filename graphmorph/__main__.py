"""``python -m graphmorph``."""

import sys

from graphmorph.cli._app import main

if __name__ == "__main__":
    sys.exit(main())
