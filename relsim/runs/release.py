"""Which relsim this is."""

import sys


def release() -> str:
    return sys.modules["relsim"].__version__  # the package imports this module, not the reverse
