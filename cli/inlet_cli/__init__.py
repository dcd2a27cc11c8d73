"""The `inlet` command and local mode. None of this is shipped to Lambda.

Programs may rely only on the names that docs/reference/python.md offers.
"""

import sys

from inlet_cli._moved import MovedModules

sys.meta_path.insert(0, MovedModules())
