"""What a long run needs besides its engines: a checkpoint, a cluster, Ctrl-C and a time budget.

Each holds for everything that runs inside its `with` block, so no engine has to pass it on.
"""

import sys


def release() -> str:
    """The version of relsim, which imports this package and so cannot be imported by it."""
    return sys.modules["relsim"].__version__
