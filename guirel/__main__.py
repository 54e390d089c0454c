"""python -m guirel"""

import sys

from guirel.cli import main

sys.exit(main())
