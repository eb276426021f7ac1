"""Small GreatSPN projects, and what reading them gives."""

import warnings
from pathlib import Path
from xml.sax.saxutils import quoteattr

import petri

CONSTANTS = (
    '<constant name="N" consttype="INTEGER" value="5"/>'
    '<constant name="r" consttype="REAL" value="5"/>'
)


def project(nodes="", arcs="", marking="3", mult="1", pages="", **fail):
    """Tokens go from Up to Down by `fail`, and come back one at a time at the rate 1."""
    attributes = " ".join(f"{k}={quoteattr(v)}" for k, v in ({"type": "EXP"} | fail).items())
    return f"""<project name="p" version="121"><gspn name="g"><nodes>{CONSTANTS}{nodes}
    <place name="Up" marking={quoteattr(marking)}/><place name="Down"/>
    <transition name="fail" {attributes}/>
    <transition name="mend" type="EXP" nservers="1"/></nodes><edges>
    <arc kind="INPUT" tail="Up" head="fail" mult={quoteattr(mult)}/>
    <arc kind="OUTPUT" tail="fail" head="Down"/><arc kind="INPUT" tail="Down" head="mend"/>
    <arc kind="OUTPUT" tail="mend" head="Up"/>{arcs}</edges></gspn>{pages}</project>"""


def read(source, **options):
    """The model, and its warnings but for those about unused constants."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = (petri.load if isinstance(source, Path) else petri.loads)(source, **options)
    return model, [str(w.message) for w in caught if "never used" not in str(w.message)]


def solved(model, measure="tokens:Up"):
    return petri.solve(model, measure)[measure].value
