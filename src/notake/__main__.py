"""Runs the command line, for `python -m notake`."""

import sys

from notake.cli import main

sys.exit(main())
