import sys

from notake.cli import main

sys.exit(main())
