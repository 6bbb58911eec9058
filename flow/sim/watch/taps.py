"""How probes see a deck's analyses. They are in `ranvier.flow.probes`, and a run that has none has no tap."""

from collections.abc import Sequence
from typing import Protocol

from ranvier.flow.netlist import Netlist
from ranvier.flow.sim.watch.currents import Cards, Meter
from ranvier.flow.sim.watch.finding import Instance
from ranvier.flow.sim.watch.groups import Groups
from ranvier.flow.sim.watch.plots import Plot


class Tap(Protocol):
    """On one deck. It reads `nodes`, and the devices' `vectors`."""

    @property
    def nodes(self) -> list[str]: ...

    @property
    def vectors(self) -> list[str]: ...

    def passing(self, plot: Plot, uic: bool, meters: Sequence[Meter], found: list[object]) -> Plot:
        """The same plot. Once all its blocks have been read, `found` has what the tap made of them."""


class Taps(Protocol):
    """Its `repr` tells all that it asks for."""

    def on(
        self, groups: Groups, deck: str, part: Netlist, copies: Sequence[tuple[Instance, Cards]], is_written: bool
    ) -> Tap: ...
