"""What a bench's simulations showed of the circuit. It is small, and plain enough to be cached and sent."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ranvier.flow.netlist import Netlist
from ranvier.flow.sim.waves import Vector

TERMINALS = 4  # columns, of which a device uses the first
_ALIKE, _NEGLIGIBLE = 1.01, 1e-7  # a case that exceeds the others by less, as a ratio or in A, tells nothing new
_MANY = 64  # cases, beyond which they are thinned out at once


class Flow(NamedTuple):
    """A current, in A."""

    mean: float
    rms: float
    peak: float


@dataclass(frozen=True)
class Currents:
    """One transient, or one `steady` point. Each current flows into its device or port, with its capacitive part.

    The arrays have a row for each device of the netlist, and a column for each of its terminals.
    """

    deck: str
    steady: bool
    mean: Vector
    rms: Vector
    peak: Vector
    ports: dict[str, Flow]


@dataclass(frozen=True)
class Extreme:
    """The highest voltage across a `Range` of some devices in parallel, which are given by their places."""

    devices: tuple[int, ...]
    kind: Literal["voltage", "junction"]
    name: str
    volts: float
    limit: float  # the one that it is judged by: the higher one, if it was only there for a moment
    seconds: float | None  # the longest that it stayed above the lower one; None in a steady state
    deck: str
    when: str

    @property
    def share(self) -> float:
        return self.volts / self.limit


@dataclass
class Record:
    """`extremes` are all those above their limits, and the nearest of each kind that is not.

    `seen` are the devices whose voltages were watched, `metered` those whose currents were, and `gaps` says what was
    simulated and could not be watched. `probed` is what taps found, and is not packed.
    """

    extremes: list[Extreme] = field(default_factory=list)
    cases: list[Currents] = field(default_factory=list)
    seen: set[int] = field(default_factory=set)
    metered: set[int] = field(default_factory=set)
    gaps: list[str] = field(default_factory=list)
    probed: list[object] = field(default_factory=list)

    @property
    def tells_anything(self) -> bool:
        return bool(self.seen or self.metered or self.gaps)

    def add(self, other: "Record") -> None:
        self.extremes = _worst([*self.extremes, *other.extremes])
        self.cases += other.cases
        if len(self.cases) > _MANY and len(self.cases) % _MANY < len(other.cases):
            self.cases = _telling(self.cases)
        self.seen |= other.seen
        self.metered |= other.metered
        self.gaps += [gap for gap in other.gaps if gap not in self.gaps]
        self.probed += other.probed

    def nets(self, netlist: Netlist) -> dict[str, Flow]:
        """The most that passes through each net: half of all that enters and leaves it."""
        rows: dict[str, int] = defaultdict(lambda: len(rows))
        at = [(n, t, rows[net]) for n, device in enumerate(netlist.devices) for t, net in enumerate(device.nets)]
        devices, terminals, nets = np.array(at, int).reshape(-1, 3).T
        ports = {port: rows[port] for port in netlist.ports}
        most = np.zeros((len(rows), 3))
        for case in self.cases:
            sums = np.zeros_like(most)
            np.add.at(sums, nets, np.abs(np.stack([case.mean, case.rms, case.peak], -1)[devices, terminals]))
            for port, flow in case.ports.items():
                sums[ports[port]] += np.abs(flow)
            most = np.maximum(most, sums / 2)
        return {net: Flow(*most[row].tolist()) for net, row in rows.items()}

    def packed(self) -> bytes:
        cases = _telling(self.cases)
        arrays = np.array([(case.mean, case.rms, case.peak) for case in cases], "<f4")
        head = {
            "shape": arrays.shape,
            "extremes": [asdict(extreme) for extreme in self.extremes],
            "cases": [(case.deck, case.steady, case.ports) for case in cases],
            "seen": sorted(self.seen),
            "metered": sorted(self.metered),
            "gaps": self.gaps,
        }
        return zlib.compress(json.dumps(head).encode() + b"\n" + arrays.tobytes(), 1)


def read(packed: bytes) -> Record:
    text, _, body = zlib.decompress(packed).partition(b"\n")
    head = json.loads(text)
    arrays = np.frombuffer(body, "<f4").astype(float).reshape(head["shape"])
    cases = [
        Currents(deck, steady, mean, rms, peak, {port: Flow(*flow) for port, flow in ports.items()})
        for (deck, steady, ports), (mean, rms, peak) in zip(head["cases"], arrays, strict=True)
    ]
    extremes = [Extreme(**each | {"devices": tuple(each["devices"])}) for each in head["extremes"]]
    return Record(extremes, cases, set(head["seen"]), set(head["metered"]), head["gaps"])


def _worst(extremes: Iterable[Extreme]) -> list[Extreme]:
    worst: dict[object, Extreme] = {}
    for each in extremes:
        key = (each.devices, each.name) if each.share > 1 else each.kind
        if key not in worst or each.share > worst[key].share:
            worst[key] = each
    return list(worst.values())


def _telling(cases: list[Currents]) -> list[Currents]:
    """Those in which some terminal, some port or the whole circuit carries more than in any other."""
    ports, kept = sorted({port for case in cases for port in case.ports}), list[Currents]()
    most: Vector | float = 0.0
    for case in sorted(cases, key=lambda case: -case.rms.sum()):
        at_ports = np.array([case.ports.get(port, (0, 0, 0)) for port in ports]).ravel()
        sizes = np.abs(np.concatenate([case.mean.ravel(), case.rms.ravel(), at_ports, [np.abs(case.mean).sum()]]))
        if not kept or (sizes > _ALIKE * most + _NEGLIGIBLE).any():
            kept.append(case)
            most = np.maximum(most, sizes)
    return kept
