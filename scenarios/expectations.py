"""What each scenario should come to, and whether it does.

Every check should agree, but for a claim that a comment right above it marks as wrong:

    claims:
      # Should be 0.00904078: the notes leave out a factor.
      unavailability: 0.0120544

That claim must disagree, and the figure that relsim finds must have the digits given.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Unpack

import verify
from relsim.engine.settings import SettingsKeywords, documents_settings
from relsim.errors import ModelError
from relsim.formats.model_file.entries import parse_yaml
from relsim.model.measures.claims import Claim
from relsim.model.measures.measure import Measure
from relsim.model.model import Measures, Model
from relsim.report.summary import parse_label, worst_verdict
from relsim.results import figure_text
from scenarios.catalogue import load, path
from verify.claims import excludes
from verify.registry import EngineSpec

_MISPRINT_COMMENT = re.compile(r"Should be (\S+?)[:.;,]?(?:\s+(.*))?")


@dataclass(frozen=True, kw_only=True)
class Misprint:
    """A published figure that is wrong. It stays in its scenario as a claim, which must disagree.

    Attributes
    ----------
    measure : str
        The label of the measure.
    claimed, right : str
        The figure as it was published, and as it should be.
    reason : str
        What went wrong in the source.

    Examples
    --------
    >>> import scenarios
    >>> outcome = scenarios.check("criticality_misprint", engines=["bdd", "enumeration"])
    >>> outcome.misprints[0].measure, outcome.misprints[0].right  # 1/19
    ('success_criticality:A', '0.05263157895')
    """

    measure: str
    claimed: str
    right: str
    reason: str

    def __str__(self) -> str:
        return f"{self.measure} = {self.claimed} should be {self.right}: {self.reason}"


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A scenario's report beside what was expected of it. It is true only with no surprises.

    Attributes
    ----------
    name : str
        The scenario.
    report : verify.Report
        In which each misprint has the verdict `disagree`.
    misprints : tuple of Misprint
        The claims that the file marks as wrong.
    surprises : tuple of str
        Each verdict that is not as expected, in words.
    verdict : str
        `agree` where all is as expected, misprints included; else the worst of the surprises.

    Examples
    --------
    >>> import scenarios
    >>> outcome = scenarios.check("criticality_misprint", engines=["bdd", "enumeration"])
    >>> outcome.verdict, outcome.report.verdict, len(outcome.misprints)
    ('agree', 'disagree', 2)
    """

    name: str
    report: verify.Report
    misprints: tuple[Misprint, ...]
    surprises: tuple[str, ...]
    verdict: str

    def __bool__(self) -> bool:
        return not self.surprises

    def __str__(self) -> str:
        heading = f"{self.name}: {'as' if self else 'NOT as'} expected"
        remarks = (f"    {remark}" for remark in self.surprises or self.misprints)
        return "\n".join([str(self.report), "", heading, *remarks])


@documents_settings
def check(
    name: str,
    *,
    measures: Measures | None = None,
    engines: EngineSpec | Iterable[EngineSpec] | None = None,
    source: Sequence[str] | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Outcome:
    """Verify a scenario, and hold the verdicts against what its file expects.

    Every check should agree, except that a claim marked as a misprint must disagree.

    Parameters
    ----------
    name : str
        One of `names()`.
    measures, engines, source : optional
        As for `verify.check`.
    {settings}

    Returns
    -------
    Outcome
        It is true if all is as expected.

    Examples
    --------
    >>> import scenarios
    >>> bool(scenarios.check("criticality_misprint", engines=["bdd", "enumeration"]))
    True
    """
    report = verify.check(path(name), measures, engines=engines, source=source, **settings)
    marked = misprints(name)
    found = list(_surprises(report, marked))
    return Outcome(
        name=name,
        report=report,
        misprints=tuple(marked),
        surprises=tuple(words for _, words in found),
        verdict=worst_verdict(["agree", *(verdict for verdict, _ in found)]),
    )


def misprints(name: str) -> list[Misprint]:
    """The marked claims of a scenario, under the labels that its model or problem gives them."""
    file = path(name)
    text = file.read_text(encoding="utf-8")
    if not (marks := text.count("# Should be")):
        return []
    subject = load(name)
    is_model = isinstance(subject, Model)
    stated = {str(label): claim for label, claim in dict(subject.claims).items()}
    lines = [line.strip() for line in text.splitlines()]
    claims = parse_yaml(text, str(file)).mapping().get("claims")
    found = []
    for label, entry in claims.mapping().items() if claims else ():
        above = takewhile(lambda line: line[:1] == "#", lines[: (entry.line or 1) - 1][::-1])
        comment = " ".join(line[1:].strip() for line in [*above][::-1])
        if mark := _MISPRINT_COMMENT.fullmatch(comment):
            measure = str(subject.resolve(label)[0]) if is_model else label
            with entry.locate_errors(f"the comment on {label}: "):
                right = Claim(mark[1]).text
            claimed, reason = stated[measure].text, mark[2] or ""
            found.append(Misprint(measure=measure, claimed=claimed, right=right, reason=reason))
    if len(found) != marks:
        message = "each '# Should be' must open the comment right above one claim; move it there"
        raise ModelError(message, file=str(file))
    return found


def _surprises(report: verify.Report, marked: Sequence[Misprint]) -> Iterator[tuple[str, str]]:
    left = {(misprint.measure, misprint.claimed): misprint for misprint in marked}
    for check in report.checks:
        misprint = left.pop((check.measure, check.claimed or ""), None)
        if misprint is None or check.verdict not in ("agree", "disagree"):
            if check.verdict != "agree":
                yield check.verdict, str(check)
        elif check.verdict == "agree":
            yield "disagree", f"{check.about}: it is marked as wrong, but {check.reason}"
        else:
            # A broken engine would disagree with a misprint too.
            measure = parse_label(check.measure) or Measure("mttf")
            right = Claim(misprint.right).range(measure)
            for result in report.of(check.measure):
                if result.kind != "approximate" and excludes(measure, result, right):
                    gives = f"{result.engine} gives {figure_text(result.value)}"
                    yield "disagree", f"{check.measure} should be {misprint.right}, but {gives}"
    for label, _ in left:
        yield "unchecked", f"the misprint of {label} was not judged"
