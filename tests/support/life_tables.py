"""What tables of life data should give, in a form that is easy to compare."""

import math
import shlex

INF = math.inf
SIMPLE = [(5, 5, 1), (7, INF, 1), (9, 9, 1)]
INSPECTED = [(0, 10, 2), (10, 20, 3), (20, INF, 45)]


def lives(data):
    """Sorted (lower, upper, units), with the age at entry after them where it is not 0."""
    found = {}
    for entry, lower, upper, units in zip(*data.records, strict=True):
        found[lower, upper, entry] = found.get((lower, upper, entry), 0) + units
    return sorted((a, b, n, e) if e else (a, b, n) for (a, b, e), n in found.items())


def options_of(advice):
    """The keywords for the options as a shell would pass them."""
    found, words = {}, shlex.split(advice)
    for flag, value in zip(words[::2], words[1::2], strict=True):
        key = flag[2:].replace("-", "_")
        if key in ("column", "where"):
            found.setdefault("columns" if key == "column" else key, {}).update([value.split("=")])
        else:
            found[key] = value
    return found
