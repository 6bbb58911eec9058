"""What a bench may ask of a clocked circuit. Nothing is simulated until it does."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ranvier.flow.errors import DesignError, InputError, suggest
from ranvier.flow.files import write_atomically
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.periodic import validity
from ranvier.flow.periodic.elements import GROUND, Element, read_elements
from ranvier.flow.periodic.labels import by_label
from ranvier.flow.periodic.noise import Noise, noise
from ranvier.flow.periodic.validity import NotPeriodic
from ranvier.flow.periodic.variation import Chips, Varying
from ranvier.flow.sim import mismatch, models, ngspice, sharing
from ranvier.flow.sim.deck import Deck
from ranvier.flow.sim.dut import BaseDut
from ranvier.flow.sim.watch.record import Record
from ranvier.flow.sim.waves import Vector, Waves

if TYPE_CHECKING:  # they bring SciPy and Numba, which a command that only loads a bench should not wait for
    from ranvier.flow.periodic.adjoint import Adjoint
    from ranvier.flow.periodic.probing import Probing
    from ranvier.flow.periodic.stamps import Pair
    from ranvier.flow.periodic.system import System

Drive = Mapping[str, complex]  # sources of the bench, each with its share of the input
Summary = TypeVar("Summary")


class Response:
    """Of the samples that are read from one output, to small signals, noise and mismatch."""

    def __init__(
        self,
        dut: BaseDut,
        deck: Deck,
        output: Sequence[str],
        period: float,
        reads: ArrayLike,
        patience: float,
        drift: float | None,
    ) -> None:
        from ranvier.flow.periodic.probing import analysis

        self._period, self._reads = period, (reads := np.atleast_1d(np.asarray(reads, float)))
        validity.require_reads(period, reads)
        self._dut = dut if dut.models == "compiled" else replace(dut, models="compiled")
        self._patience, self._drift = patience, drift
        self._output = (*(node.lower() for node in output), GROUND)[:2]
        self._deck = replace(deck, analyses=[analysis(dut, period, reads)], definition=self._dut.definition)
        self._record = Record()
        self.deck = dut.write_deck(self._deck)

    def gain(self, drive: Drive, frequencies: ArrayLike) -> Vector:
        """From a sine on these sources to the same frequency in the samples, as a complex number for each."""
        return np.asarray(self.gains(drive, frequencies).mean(axis=-1))

    def gains(self, drive: Drive, frequencies: ArrayLike) -> Vector:
        """The same for each read by itself, along a last axis."""
        hertz = np.asarray(frequencies, float)
        with self._working():
            adjoint, inputs = self._adjoint, self._inputs(drive)
            trace = np.tensordot(list(inputs.values()), adjoint.between(list(inputs)), 1) * adjoint.spans[:, None]
            gains = np.einsum("fc,fcr->fr", adjoint.sine(hertz.ravel()) @ trace, adjoint.mixtures(hertz.ravel()))
        return np.asarray(gains.reshape(*hertz.shape, -1))

    def noise(self, low: float = 0, high: float | None = None, read: int | None = None) -> Noise:
        """In a band, which ends at half the rate of the reads unless it is given. With `read`, of that one alone."""
        if read not in (None, *range(len(self._reads))):
            raise InputError(f"there is no read {read}. Choose one from 0 to {len(self._reads) - 1}.")
        band = validity.band(low, high, (len(self._reads) if read is None else 1) / self._period)
        with self._working():
            found = noise(self._adjoint, *band, read)
            validity.require_small(found.rms, "noise", self._dut.conditions.supply)
        return found

    @cached_property
    def outputs(self) -> Varying:
        """At each read. In a Monte Carlo run, the chip that lies furthest out is simulated too, and must agree.

        Without short cuts, every chip is simulated.
        """
        dut, varying = self._dut, self.first_order
        with self._working():
            validity.require_small(varying.sigma.max(), "mismatch", dut.conditions.supply)
        return self._confirmed(varying, varying._moves) if dut.samples and dut.samples.linear else varying

    @cached_property
    def first_order(self) -> Varying:
        """`outputs` unchecked, for an offset that is referred to the input. The bench must confirm it itself."""
        dut, devices = self._dut, self._netlist.devices
        where = dut.netlist, dut.tech, dut.conditions.corner
        linear = dut.samples is not None and dut.samples.linear
        for device in (device for device in devices if dut.tech.devices[device.type].has_random_terms):
            raise InputError(f"the periodic analysis cannot take the mismatch of {device.name}, a {device.type}.")
        deviations = dut.deviations() if linear else np.zeros((1, len(devices)))
        numbers, slopes = (
            {id(device): n for n, device in enumerate(devices)},
            np.zeros((len(self._reads), len(devices))),
        )
        elements = {}
        with self._working():
            for element, effect in self._effects(Device):
                elements[numbers[id(element.part)]] = element
                slopes[:, numbers[id(element.part)]] += effect
            orbit = self._adjoint.system.orbit
            nominal = orbit.volts(*self._output)[orbit.reads]
            moves = np.einsum("cd,rd->rc", deviations, slopes)
            return Varying(nominal, slopes, Chips(mismatch.sigmas(*where), elements, deviations), moves)

    def _confirmed(self, varying: Varying, moves: Vector) -> Varying:
        dut, samples = self._dut, self._dut.samples
        assert samples

        def simulated(purpose: str, n: int) -> Vector:
            chip = replace(dut, samples=replace(samples, numbers=samples.numbers[n : n + 1], linear=False))
            return np.asarray(self._simulated(purpose, chip, self._deck.circuit) - varying.nominal)

        if not dut.short_cuts:
            return replace(varying, _moves=np.array([simulated("sample", n) for n in range(moves.shape[1])]).T)
        furthest = int(np.abs(moves).max(axis=0).argmax())
        found = simulated("furthest", furthest)
        with self._working():
            validity.require_agreement(moves[:, furthest], found, 0.2, f"on chip {samples.numbers[furthest]}")
        return varying

    def require_linear(self, volts: Mapping[str, float], tolerance: float = 0.02) -> None:
        """Raise these dc sources by so much in a transient, and fail unless the output moves as `gains` says."""
        predicted, orbit = self.gains(volts, 0).real, self._adjoint.system.orbit
        circuit = validity.raised(self._deck.circuit, volts)
        moved = self._simulated("raised", self._dut, circuit) - orbit.volts(*self._output)[orbit.reads]
        with self._working():
            validity.require_agreement(predicted, moved, tolerance, "for the given input")

    def gain_costs(self, drive: Drive, frequency: float, held: bool = False) -> dict[str, complex]:
        """What each parasitic adds to the complex gain, and what they all add by moving the periodic state.

        That last part takes a second analysis, without them. With the state `held`, it is left out.
        """
        from ranvier.flow.periodic import costs

        with self._working():
            direct = costs.summed(self._system, costs.of_gain(self._adjoint, self._inputs(drive), frequency))
        if held or not direct:
            return direct
        dut = replace(self._dut, netlist=costs.bare(self._dut.netlist), watch=None)
        deck = replace(self._deck, name=f"{self._deck.name}_bare")
        bare = Response(dut, deck, self._output, self._period, self._reads, self._patience, self._drift)
        try:
            return costs.with_state(direct, complex(self.gain(drive, frequency) - bare.gain(drive, frequency)))
        except DesignError:
            self._dut.warn(f"deck {deck.name} fails without parasitics, so their costs hold the periodic state fixed.")
            return direct

    def noise_costs(self, low: float = 0, high: float | None = None) -> dict[str, float]:
        """What each parasitic adds to the thermal noise in a band, in V²."""
        from ranvier.flow.periodic import costs

        band = validity.band(low, high, len(self._reads) / self._period)
        with self._working():
            added = costs.of_noise(self._adjoint, *band)
        return by_label((b.element, "", cost) for b, cost in zip(costs.parasitics(self._system), added, strict=True))

    def output_costs(self) -> dict[str, float]:
        """What each parasitic adds to the mean of the outputs, in V."""
        with self._working():
            return by_label((element, "", effect.mean()) for element, effect in self._effects(Parasitic))

    def power_costs(self) -> dict[str, float]:
        """What each parasitic capacitor burns, in W, if its ends always move by their full swing."""
        from ranvier.flow.periodic import costs

        return costs.of_power(self._system)

    def shared(self, summary: Callable[[], Summary], purpose: object = None) -> Summary:
        """What `summary` makes of this response, worked out once for all the benches that ask the same of it.

        The `repr` of `purpose` must tell all else that the summary depends on.
        """
        dut, log = self._dut, self.deck.with_suffix(".log")
        if not (code := getattr(summary, "__code__", None)):
            raise InputError("a shared summary must be a function or a lambda.")
        written = code.co_filename, list(code.co_positions())  # all lambdas have one name
        asked = written, purpose, self._output, self._reads.tolist(), self._drift

        def work() -> tuple[Summary | DesignError, Record, bytes]:
            try:
                found: Summary | DesignError = summary()
            except DesignError as error:
                found = error
            return found, self._record, log.read_bytes() if log.exists() else b""

        key = repr((*asked, dut.samples, dut.explaining, dut.short_cuts, dut.watch and dut.watch.purpose)).encode()
        found, record, messages = sharing.once(dut.shared, key + self.deck.read_bytes(), work)
        if record is not self._record:  # another bench has done the work
            write_atomically(log, messages)
            if dut.watch:
                dut.watch.record.add(record)
        if isinstance(found, DesignError):
            raise found
        return found

    @cached_property
    def waves(self) -> Waves:
        """The period that everything else is worked out from, with every node and every source's current."""
        orbit, names = self._system.orbit, [name for name in self._system.rows if name != GROUND]
        vectors = (name if name.startswith("i(") else f"v({name})" for name in names)
        return Waves({"time": orbit.times} | {name: orbit[name] for name in vectors}, partial(_failure, self.deck))

    @cached_property
    def _netlist(self) -> Netlist:
        return models.as_compiled(self._dut.netlist, self._dut.tech)

    @cached_property
    def _probing(self) -> "Probing":
        from ranvier.flow.periodic.probing import Probing

        dut, deck = self._dut, self._deck
        listing = ngspice.flattened(deck, dut.folder, self._patience)
        elements = read_elements(listing, deck.circuit, self._netlist, dut.tech)
        nodes = {node for element in elements for node in element.nodes}
        if unknown := [node for node in self._output if node not in nodes]:
            raise InputError(f"deck {deck.name} has no node '{unknown[0]}' to read. {suggest(unknown[0], nodes)}")
        return Probing(dut, deck, self.deck, elements, self._period, self._reads, self._patience)

    @cached_property
    def _system(self) -> "System":
        from ranvier.flow.periodic.shooting import shot

        with self._working():
            dut, probing = self._dut, self._probing
            found = shot(probing) if dut.short_cuts else None
            orbit, self._record = (found[0].orbit, found[1]) if found else probing.orbit(self._deck.circuit)
            if dut.watch:
                dut.watch.record.add(self._record)
            validity.require_periodic(probing.elements, orbit, dut.conditions.supply)
            return found[0] if found else probing.linearised(orbit)

    @cached_property
    def _adjoint(self) -> "Adjoint":
        from ranvier.flow.periodic.adjoint import Adjoint

        system = self._system
        with self._working():
            adjoint = Adjoint(system, system.pair(self._output))
            validity.require_settled(adjoint, self._dut.conditions.supply, self._drift)
        return adjoint

    def _effects(self, kind: type) -> Iterator[tuple[Element, Vector]]:
        """On each read, of one unit of deviation in each part of this kind."""
        steady = self._adjoint.steady()
        for effect in self._system.effects:
            if isinstance(effect.element.part, kind):
                yield effect.element, effect.charge @ (steady[effect.rows[1]] - steady[effect.rows[0]])

    def _inputs(self, drive: Drive) -> dict["Pair", complex]:
        sources, inputs = self._system.inputs, dict["Pair", complex]()
        for name, share in drive.items():
            if (rows := sources.get(name.lower())) is None:
                raise InputError(f"deck {self._deck.name} has no source '{name}'. {suggest(name.lower(), sources)}")
            inputs[rows] = inputs.get(rows, 0) + share
        if not inputs:
            raise InputError("a gain needs an input. Name a source and its share, as in {'vin': 1}.")
        return inputs

    def _simulated(self, purpose: str, dut: BaseDut, circuit: str) -> Vector:
        deck, nodes = self._deck, [node for node in self._output if node != GROUND]
        name, save = f"{deck.name}_{purpose}", [f"v({node})" for node in nodes]
        options: dict[str, Any] = dict(deck.options)
        circuit += self._probing.edge_steps()
        (waves,) = dut.simulate(name, circuit, *deck.analyses, save=save, patience=self._patience, **options)
        return np.asarray(np.interp(self._reads, waves.sweep, waves.v(*nodes)))

    @contextmanager
    def _working(self) -> Iterator[None]:
        """On one thread, so that the digits do not depend on the machine's cores, and jobs do not fight for them."""
        try:
            with threadpool_limits(1):
                yield
        except DesignError as error:
            if ngspice.reproduce(self.deck) in str(error):
                raise
            kind = NotPeriodic if isinstance(error, NotPeriodic) else DesignError
            raise kind(str(_failure(self.deck, str(error)))) from None


def _failure(deck: Path, cause: str) -> DesignError:
    """No method: waves that referred back to their response would keep its gigabyte until Python next collects."""
    return DesignError(f"{cause}. {ngspice.reproduce(deck)}")
