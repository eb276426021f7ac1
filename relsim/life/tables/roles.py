"""The roles that a column of life data can have, and the headings that people give them."""

from __future__ import annotations

import re

from relsim.command_lines import command_line
from relsim.formats.spreadsheets.headings import MULTIPLE, USAGE, Role, words
from relsim.formats.spreadsheets.table import Column

COUNT = r"counts?|n|qty|quantity|freq(uency)?|number (of (units|items)|in state)|anzahl|darab|db"

SPAN = (
    r"(times?|ages?|life|lives|life ?times?|life ?span|durations?|hours?|hrs|days?|weeks?|months?"
    rf"|years?|yrs|minutes|seconds|distance|mileage|cycle|{USAGE})"
)
STRESS = (
    r"temp\w*|deg\w*|celsius|centigrade|fahrenheit|kelvin|volts?|voltage|kv\w*|v|stress\w*|strain"
    r"|load|humidity|rh|pressure|psi|mpa|ksi|amps?|current|rpm|speed|torque|vibration|dose"
    r"|amplitude"
)
MODE = r"(failure |fail )?(mode|cause|mechanism)( of failure)?|failure (type|reason)"
TRUNCATION = r"trunc\w*|trun ?(time|code|type)"
_MEASURE = rf"((number of |{MULTIPLE} (of )?)?{SPAN}|t)"
_NUMBER = r"((number|no|nr|n|num|units|count|qty|quantity) (of )?)"
_FAILED = r"(failed|failures?|fails?|failing|events?|dead|deaths?|died|defectives?)"
_SUSPENDED = (
    r"(right )?(censored|suspended|suspensions?|removed|removals|withdrawn|withdrawals?|lost)"
)
_FLAG = r"( (flag|indicator|ind|bool|binary))?"
_IN_ROW = r"( (in|during) (the )?(interval|period))?"
_LOWER = r"(lower|left|from|after|low|lo|l|lb)"
_UPPER = r"(upper|right|to|by|high|hi|u|r|ub)"
_BOUND = rf"( (bound|limit|end ?point))?( {_MEASURE})?"


def _dated(event: str) -> str:
    when = "(date|dt|year|yr|timestamp|date ?time|time)"
    return rf"({when} (of )?)?({event})( ?(on|at|in|{when}))?"


DATE_HEADINGS = {
    "observed_from": _dated(
        r"(observed|observation|monitored|monitoring|records?|study|obs) (from|since|start|begin)"
        r"|(start|beginning) (of )?(observation|monitoring|records|study)"
    ),
    "observed_until": _dated(
        r"(observed|observation|monitored|monitoring|records?|study|obs) (until|to|end)"
        r"|end (of )?(observation|monitoring|records|study)|censor(ing|ed)?|as of|cut ?off"
        r"|(data )?(freeze|extract(ed|ion)?|snapshot)|analysis|today|current|last (seen|observed)"
    ),
    "installed": _dated(
        r"install(ed|ation)?|commission(ed|ing)?|(put )?in(to)? ?service|service start|deployed"
        r"|start(ed|up)?|begin|energi[sz]ed|built|construct(ed|ion)"
        r"|fitted|laid|birth|born|inbetriebnahme|einbau(datum)?"
    ),
    "failed_on": _dated(r"fail(ed|ure)?|death|died|break(down)?|ausfall(datum)?"),
    "removed_on": _dated(
        r"remov(ed|al)|retire(d|ment)|decommission(ed|ing)?|replace(d|ment)|out of service"
        r"|end(ed)?|stop(ped)?|exit|suspen(ded|sion)|scrapped|event|ausbau(datum)?"
    ),
}
"""What a column means if it holds dates. `end` and `failed`, say, mean other things if not."""

_HEADINGS = {
    "time": rf"x|ttf|ttr|tbf|tte|ido|elettartam|zeit|lebensdauer|{_MEASURE}|survival|[sf]u?time"
    r"|((operating|operation|running|run|service|test|surv(ival)?|event|repair|fail(ure)?|fatigue"
    rf"|flight|engine|observed|exit) ?){SPAN}|exit|(fail(ure)?|survival) times?"
    rf"|{_MEASURE} ?(to|at|until|of|in|on|between) ?(fail(ures?)?|event|repair|service|test|exit"
    r"|operation|breakdown|removal|death)( or (suspension|censoring))?|tiempo|tempo|temps|duree"
    r"|betriebszeit|(betriebs)?stunden|laufzeit|ausfallzeit|state end time|time to f or s",
    "lower": rf"({_MEASURE} ?)?{_LOWER}{_BOUND}|xl|[lt]time l|ltime|interval (start|lower)"
    rf"|(start|beginning) of interval|(last|previous) (ok|good|inspect(ed|ion)|(seen )?working)"
    rf"( {SPAN})?",
    "upper": rf"({_MEASURE} ?)?(?!r$){_UPPER}{_BOUND}|xr|[ru]time|interval (end|upper)"
    rf"|end of interval|(found|first seen) failed|(inspection|read ?out)( {SPAN})?",
    "start": rf"({_MEASURE} ?)?(start|begin)( {_MEASURE})?",
    "end": rf"({_MEASURE} ?)?(end|stop)( {_MEASURE})?",
    "interval": rf"({SPAN} )?(interval|range)|(time|age) (class|group|band)",
    "status": r"(failure |event |censor(ing)? )?(status|state)|(censor(ing)? )?(flag|indicator)"
    r"|outcome|result"
    r"|(event|censor(ing)?) (code|type|id)|c|cens|censor(ing)?|(state )?f (or )?s|zustand|allapot"
    r"|fail(ed|ure) (or )?(suspen(ded|sion)|censored)|type of censoring|estado|etat|censura",
    "failed": rf"(is |has |{_NUMBER})?({_FAILED}|broken|observed){_FLAG}{_IN_ROW}"
    rf"|{_FAILED} (count|qty|quantity)|(event|failure) (observed|occurred)|failure event"
    r"|delta|fustat|ausgefallen|ausfall|ausfalle|fall[oa]s?|falhas?",
    "suspended": rf"(is |{_NUMBER})?{_SUSPENDED}{_FLAG}{_IN_ROW}|n censor|run ?out"
    r"|zensiert|cenzoralt",
    "survivors": rf"(is |{_NUMBER})?(surviv(ors?|ed|ing)|(still )?(running|working)|remaining"
    r"|alive)( at end)?",
    "suspended_time": rf"({_SUSPENDED}|censoring|censor) {SPAN}",
    "count": rf"{COUNT}|num|number (of )?(observations|cases|devices|parts|specimens)"
    r"|((no|num|n) (of )?|of )(units|items)|number in group",
    "at_risk": rf"{_NUMBER}?(at ?risk|risk set|entering|entered|(alive|working|operating) at start"
    r"|at start)|n ?risk",
    "inspected": rf"{_NUMBER}?(inspected|tested|examined|on test)|sample size",
    "entry": rf"({_MEASURE} ?(at |of )?)?((delayed |late )?entry|(left )?trunc(ated|ation)?)"
    rf"( ?{SPAN})?|trun ?time|(initial|entrance) age|age at (start|(start of|first) observation)",
    "follow_up": r"follow ?up( time)?|time (observed|under observation|since entry)",
    "right_truncation": rf"(right|upper) trunc(ated|ation)?( {SPAN})?|trunc(ation)? (right|upper)",
}
_TEXTUAL = ("status", "interval", *DATE_HEADINGS)

# Every heading keeps its role here. `ColumnLayout` chooses between rivals, by what they hold.
ROLES = {
    role: Role(headings, numeric=role not in _TEXTUAL, several=True)
    for role, headings in {**_HEADINGS, **DATE_HEADINGS}.items()
}

MEANINGS = {
    "time": "the age at failure or suspension",
    "lower": "the last age at which the unit was known to work",
    "upper": "the age by which it had failed",
    "interval": "the ages between which the row's units failed",
    "status": "how the unit ended",
    "failed": "how many units failed",
    "suspended": "how many units were taken off while working",
    "survivors": "how many units were still working afterwards",
    "suspended_time": "a list of the ages of suspended units",
    "count": "how many units the row stands for",
    "at_risk": "how many units were working beforehand",
    "inspected": "how many units were inspected, each only once",
    "entry": "the age at which observation began",
    "follow_up": "the time from entry to failure or suspension",
    "installed": "when the unit was new",
    "failed_on": "when it failed",
    "removed_on": "when its service ended",
    "observed_from": "when observation began",
    "observed_until": "when observation ended",
    "unit": "the unit of each row's times",
    "id": "the unit, whose rows are joined into one life",
}

_IDENTITY = (
    r"(unit|system|serial|asset|machine|engine|vehicle|equipment|item|device|subject|patient"
    r"|specimen|sample|pump|truck|aircraft|tag)"
)
_IDENTIFIER = (
    rf"{_IDENTITY}( ?(id|no|nr|number|num|name))?|id|s ?n|sys(tem)? id|(part|component) id"
)


def headed(column: Column, pattern: str) -> bool:
    """Whether the words of its heading are just these."""
    return bool(re.fullmatch(pattern, words(column.heading)))


def mentions(column: Column, pattern: str) -> bool:
    """Whether such a word is in its heading."""
    return bool(re.search(rf"\b({pattern})\b", words(column.heading)))


def identifies(column: Column) -> bool:
    """Whether its heading says that it names the unit."""
    return headed(column, _IDENTIFIER)


def name(column: Column) -> str:
    """What `--column` calls it."""
    return " ".join(column.heading.split()) or f"column {column.index + 1}"


def option(**columns: Column) -> str:
    """The options that give those roles, quoted so that any shell takes them."""
    return " ".join(
        f"--column {role}={command_line([name(column)])}" for role, column in columns.items()
    )
