"""Dependent parts: standby redundancy and load sharing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from relsim.model.structures.blocks import LoadSharing, Standby
from relsim.simulation.discrete_event.components import ComponentProcess, ComponentState

if TYPE_CHECKING:
    from relsim.simulation.discrete_event.system import SystemEnvironment


class StandbyGroup:
    """Its members in service are those in the state WORKING."""

    def __init__(self, env: SystemEnvironment, block: Standby) -> None:
        self.env = env
        self.block = block
        self.members = [env.parts[str(name)] for name in block.of]

    @property
    def vacancies(self) -> int:
        return self.block.k - sum(member.state == ComponentState.WORKING for member in self.members)

    def begin(self) -> None:
        working = [member for member in self.members if not member.is_down]
        for member in working[self.block.k :]:
            member.state = ComponentState.STANDBY

    def speed(self, member: ComponentProcess) -> float:
        return self.block.dormancy if member.state == ComponentState.STANDBY else 1.0

    def on_failure(self) -> None:
        """A member in service has gone down."""
        self._change_over()

    def on_return(self, member: ComponentProcess) -> None:
        """A member has come back. It already counts as in service, and may be one too many."""
        if self.vacancies < 0:
            member.state = ComponentState.STANDBY
            self.env.note(member.name, "stands by")
        else:
            self.env.note(member.name, "enters service")
        member.set_speed()

    def fill_vacancies(self) -> None:
        """The switch has come back."""
        for _ in range(self.vacancies):
            self._change_over()

    def _change_over(self) -> None:
        spare = next(
            (member for member in self.members if member.state == ComponentState.STANDBY), None
        )
        if spare is None:
            return
        block, env = self.block, self.env
        if block.switch in env.down or env.rng.random() >= block.switch_reliability:
            self.env.note(spare.name, "changeover fails")
            return
        spare.state = ComponentState.WORKING
        spare.set_speed()
        self.env.note(spare.name, "enters service")


class LoadSharingGroup:
    def __init__(self, env: SystemEnvironment, block: LoadSharing) -> None:
        self.block = block
        self.members = [env.parts[str(name)] for name in block.of]
        self._speed = 1.0

    def begin(self) -> None:
        self._share_load()

    def speed(self, member: ComponentProcess) -> float:
        return self._speed

    def on_failure(self) -> None:
        self._share_load()

    def on_return(self, member: ComponentProcess) -> None:
        self._share_load()

    def _share_load(self) -> None:
        working = [member for member in self.members if not member.is_down]
        self._speed = (len(self.members) / max(len(working), 1)) ** self.block.exponent
        for member in working:
            member.set_speed()


DependentGroup = StandbyGroup | LoadSharingGroup
