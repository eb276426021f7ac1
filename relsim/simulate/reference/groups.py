"""Parts whose ageing depends on each other: standby, and the sharing of a load."""

from __future__ import annotations

from typing import TYPE_CHECKING

from relsim.model.blocks import LoadSharing, Standby
from relsim.simulate.reference.parts import Part, State

if TYPE_CHECKING:
    from relsim.simulate.reference.policies import PolicyWorld


class StandbyGroup:
    """Its members in service are those in the state WORKING."""

    def __init__(self, world: PolicyWorld, block: Standby) -> None:
        self.world = world
        self.block = block
        self.members = [world.parts[str(name)] for name in block.of]

    @property
    def empty_places(self) -> int:
        return self.block.k - sum(member.state is State.WORKING for member in self.members)

    def begin(self) -> None:
        working = [member for member in self.members if not member.is_down]
        for member in working[self.block.k :]:
            member.state = State.STANDBY

    def pace(self, member: Part) -> float:
        return self.block.dormancy if member.state is State.STANDBY else 1.0

    def lose(self) -> None:
        """A member in service has gone down."""
        self._change_over()

    def regain(self, member: Part) -> None:
        """A member has come back. It already counts as in service, and may be one too many."""
        if self.empty_places < 0:
            member.state = State.STANDBY
            self.world.note(member.name, "stands by")
        else:
            self.world.note(member.name, "enters service")
        member.set_pace()

    def fill_places(self) -> None:
        """The switch has come back."""
        for _ in range(self.empty_places):
            self._change_over()

    def _change_over(self) -> None:
        spare = next((member for member in self.members if member.state is State.STANDBY), None)
        if spare is None:
            return
        if self._switch_is_down() or self.world.rng.random() >= self.block.switch_reliability:
            self.world.note(spare.name, "changeover fails")
            return
        spare.state = State.WORKING
        spare.set_pace()
        self.world.note(spare.name, "enters service")

    def _switch_is_down(self) -> bool:
        if self.block.switch is None:
            return False
        owner, _ = self.world.model.events[self.block.switch]
        return self.block.switch in self.world.parts[owner].names_down


class SharingGroup:
    def __init__(self, world: PolicyWorld, block: LoadSharing) -> None:
        self.block = block
        self.members = [world.parts[str(name)] for name in block.of]
        self._pace = 1.0

    def begin(self) -> None:
        self._share_load()

    def pace(self, member: Part) -> float:
        return self._pace

    def lose(self) -> None:
        self._share_load()

    def regain(self, member: Part) -> None:
        self._share_load()

    def _share_load(self) -> None:
        working = [member for member in self.members if not member.is_down]
        self._pace = (len(self.members) / max(len(working), 1)) ** self.block.exponent
        for member in working:
            member.set_pace()


Group = StandbyGroup | SharingGroup
