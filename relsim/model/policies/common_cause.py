"""Common-cause failure groups. `lowering.beta_factor` says how their members are split."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from relsim.errors import ModelError
from relsim.model.validation import assign, entries, name, probability


@dataclasses.dataclass(frozen=True, kw_only=True)
class CommonCause:
    """A common-cause failure (CCF) group of equal components, by the beta-factor model.

    The common cause becomes a component of its own, named after the group. It is repaired as one
    member is, and all members are down while it is. It takes the share `beta` of a member's
    probability or hazard. Where members age and are repaired, it takes that share of their failure
    frequency instead, at a constant rate, in the long run and at times beyond about one life.

    Parameters
    ----------
    members : list of str
        Two or more equal components.
    beta : float
        The share of a member's failures that strike all the members together.

    Examples
    --------
    >>> from relsim import CommonCause, Component, Model, Parallel, solve
    >>> pumps = dict.fromkeys("ab", Component(unreliability=0.01))
    >>> groups = {"pumps": CommonCause(members=["a", "b"], beta=0.1)}
    >>> model = Model(Parallel("a", "b"), pumps, common_causes=groups)
    >>> round(solve(model, "unreliability")["unreliability"].value, 6)  # 0.001 + 0.999 * 0.009**2
    0.001081
    """

    members: Sequence[str]
    beta: float

    def __post_init__(self) -> None:
        listed = enumerate(entries("members", self.members))
        members = tuple(name(member, ("members", i)) for i, member in listed)
        if len(set(members)) < max(len(members), 2):
            raise ModelError("list two or more members, each once", ("members",))
        assign(self, members=members, beta=probability("beta", self.beta))
