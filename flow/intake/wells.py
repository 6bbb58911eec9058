"""Which net is the substrate, which bodies therefore need p-wells of their own, and what biases the deep wells."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from ranvier.flow.errors import InputError, ParameterError, suggest
from ranvier.flow.groups import Groups
from ranvier.flow.intake.bodies import Tenant, n_body, p_body
from ranvier.flow.intake.params import Constraints
from ranvier.flow.intake.reading import Reading
from ranvier.flow.netlist import Device
from ranvier.flow.tech.kinds import Mos


class Home(NamedTuple):
    """The nets of an isolated p-well, and of the deep well under it."""

    body: str
    well: str


class Wells:
    """`homes` has each device, standard cell and macro that is isolated, by name. `volts` are the supplies'."""

    def __init__(
        self, reading: Reading, tenants: list[Tenant], volts: Mapping[str, float], wishes: Constraints
    ) -> None:
        self._reading, self._tech, self._volts, self._ports = reading, reading.tech, volts, reading.netlist.ports
        self._fets = [device for device in reading.netlist.devices if reading.is_a(Mos, device)]
        self._grounds = [net for net in volts if not volts[net]] or self._likely_grounds(tenants)
        self.substrate = self._named_substrate(wishes.substrate) or self._best_substrate(tenants)
        isolated = list(self._allowed([tenant for tenant in tenants if tenant.body != self.substrate]))
        self.is_tapped = any(tenant.body == self.substrate for tenant in tenants)
        self._stages = self._stages_of_fets() if isolated else []
        self.deep = self._biases(isolated)  # for each p-well's net
        with reading.problems.noting():
            self.deep |= self._asked(wishes.deep_well, isolated)
        self.homes = {each.name: Home(each.body, (*each.wells, self.deep[each.body])[0]) for each in isolated}
        self.high = self._high_nets()
        if not wishes.substrate and (others := [net for net in self._grounds if net in self.deep]):
            reading.notes.append(
                f"{reading.file.name}: {self.substrate} is taken for the substrate, and the bodies on "
                f"{' and '.join(others)} are isolated from it. To choose, name it under constraints.substrate."
            )

    def guests(self) -> dict[str, Home]:
        """The PMOS that go with a second ground's NMOS: in a stage with no others, and on the deep well's net."""
        return {
            fet.name: Home(body, self.deep[body])
            for bodies, pmos in self._stages
            for body in bodies
            if len(bodies) == 1 and body in self._grounds and body in self.deep
            for fet in pmos
            if n_body(fet, self._tech) == self.deep[body]
        }

    def is_high(self, net: str) -> bool:
        """Whether an n-well on it needs thick oxide and its spacing. Without a voltage, its transistors tell."""
        thin = self._tech.ratings[self._tech.drawing.default_transistor]
        if net in self._volts and thin.volts:
            return self._volts[net] > thin.volts * (1 + thin.allowances.tolerance)
        in_well = [fet for fet in self._fets if n_body(fet, self._tech) == net]
        if in_well:
            return all(map(self.is_thick, in_well))
        return any(self.is_thick(fet) for fet in self._fets if net in fet.nets)

    def ring_net(self, devices: Collection[Device], key: str) -> str | None:
        """Of the taps in a guard ring round these devices."""
        homes = {self.homes.get(device.name) for device in devices if p_body(device, self._tech)}
        if not (home := next(filter(None, homes), None)):
            return self.substrate
        if len(homes) > 1 or any(n_body(device, self._tech) not in (None, home.well) for device in devices):
            problem = f"would lie partly in the p-well on {home.body}, whose deep well is on {home.well}"
            raise ParameterError(key, f"{problem}. Give the devices of that well a ring of their own.")
        return home.body

    def is_thick(self, device: Device) -> bool:
        """Whether it is drawn under thick oxide."""
        units = self._tech.unit_devices
        like = units.diodes.get(device.type) or getattr(units.strips.get(device.type), "like", device.type)
        drawn = self._tech.drawing.transistors.get(like)
        return bool(drawn and drawn.thick_oxide)

    def _high_nets(self) -> set[str]:
        """The high supplies, and the signals that channels and resistors join to one."""
        reached, joined = {net for net in self._volts if self.is_high(net)}, Groups[str]()
        fed: list[str] = []
        for device in self._reading.netlist.devices if reached else ():
            ends = self._tech.devices[device.type].ends(device.nets)
            signals = [net for net in ends if net not in self._volts]
            fed += signals * (not reached.isdisjoint(ends))
            for net in signals:
                joined.join(signals[0], net)
        groups = {*map(joined.find, fed)}
        nets = {net for device in self._reading.netlist.devices for net in device.nets} - {*self._volts}
        low_wells = {net for net in self.deep.values() if not self.is_high(net)}  # a PMOS there joins that well
        return reached | {net for net in nets - low_wells if joined.find(net) in groups}

    def _likely_grounds(self, tenants: list[Tenant]) -> list[str]:
        """The ports under devices. One that the drain or source of another body's NMOS is on may be a signal."""
        under = list(dict.fromkeys(tenant.body for tenant in tenants if tenant.body in self._ports))
        lifted = {net for fet in self._fets for net in fet.nets[::2] if p_body(fet, self._tech) not in (None, net)}
        return [net for net in under if net not in lifted] or under

    def _named_substrate(self, name: str | None) -> str | None:
        with self._reading.problems.noting():
            if not name:
                return None
            if (net := self._reading.net(name, key := "constraints.substrate")) not in self._ports:
                raise ParameterError(key, f"is no port of {self._reading.netlist.name}. {suggest(name, self._ports)}")
            if self._volts.get(net):
                raise ParameterError(key, f"is a supply of {self._volts[net]:g} V. Name a ground.")
            return net
        return None

    def _best_substrate(self, tenants: list[Tenant]) -> str | None:
        """The ground of what cannot be isolated, or else the one that leaves the least to isolate."""
        areas, pinned = defaultdict[str, float](float), {tenant.body for tenant in tenants if tenant.pinned}
        for tenant in tenants:
            areas[tenant.body] += tenant.area
        return max(self._grounds if tenants else (), key=lambda net: (net in pinned, areas[net]), default=None)

    def _allowed(self, tenants: list[Tenant]) -> Iterator[Tenant]:
        """Of those that are not on the substrate's net. The others are refused."""
        reading, driven = self._reading, {*self._ports, *(net for each in self._reading.unread for net in each.nets)}
        for device in reading.netlist.devices if tenants else ():
            kind = self._tech.devices[device.type]
            driven.update(net for n, net in enumerate(device.nets) if n not in (kind.gate, kind.bulk))
        for tenant in tenants:
            if not self.substrate:
                problem = "and no port is known to be the substrate. Name a ground under supplies"
            elif tenant.body not in driven:
                problem = f"which nothing drives. Put its body on {self.substrate}, or check the net's spelling"
            elif tenant.pinned:
                problem = f"but the substrate is {self.substrate}, and {tenant.pinned}. Put its body on the substrate"
            else:
                yield tenant
                continue
            problem = f"has its body on {tenant.body}, {problem}."
            if tenant.call:
                reading.problems.add(InputError(f"{tenant.call.place}: {tenant.name} {problem}"))
            else:
                reading.refuse(tenant.devices[0], problem)

    def _stages_of_fets(self) -> list[tuple[set[str], list[Device]]]:
        """The NMOS bodies and the PMOS of each group of transistors that channels join, other than through a rail."""
        wells = {n_body(fet, self._tech) for fet in self._fets}
        rails, joined = {*self._volts, *self._grounds, *wells.intersection(self._ports)}, Groups[str]()
        for fet in self._fets:
            for net in {*fet.nets[::2]} - rails:
                joined.join(f" {fet.name}", net)
        stages = defaultdict[str, tuple[set[str], list[Device]]](lambda: (set(), []))
        for fet in self._fets:
            bodies, pmos = stages[joined.find(f" {fet.name}")]
            bodies.add(body) if (body := p_body(fet, self._tech)) else pmos.append(fet)
        return list(stages.values())

    def _biases(self, isolated: list[Tenant]) -> dict[str, str]:
        """A second ground takes its own supply, and a signal the highest. If they differ, all share the highest."""
        under = Counter(net for fet in self._fets if (net := n_body(fet, self._tech)) in self._ports and net)
        supplies = [net for net, volts in self._volts.items() if volts] if self._volts else list(under)
        highest = max(supplies, key=lambda net: (self._volts.get(net, self.is_high(net)), under[net]), default=None)
        fixed = {each.body: each.wells[0] for each in reversed(isolated) if each.wells and each.body in self._grounds}
        liked = {}
        for body in dict.fromkeys(each.body for each in isolated if each.body not in fixed):
            stages = (pmos for bodies, pmos in self._stages if body in bodies and body in self._grounds)
            votes = Counter(net for pmos in stages for fet in pmos if (net := n_body(fet, self._tech)) in supplies)
            liked[body] = max(votes, key=votes.__getitem__, default=highest)
        is_shared = len({*liked.values()}) > 1
        # With no supply at all, the deep well is tied to its p-well.
        return {body: (highest if is_shared else net) or body for body, net in liked.items()} | fixed

    def _asked(self, asked: str | Mapping[str, str] | None, isolated: list[Tenant]) -> dict[str, str]:
        reading, key, found = self._reading, "constraints.deep_well", {}
        if asked and not isolated and not reading.problems:
            raise ParameterError(key, f"has nothing to bias, since no body is apart from {self.substrate}. Remove it.")
        for name, bias in (dict.fromkeys(self.deep, asked) if isinstance(asked, str) else asked or {}).items():
            at = key if isinstance(asked, str) else f"{key}.{name}"
            body, well = reading.net(name, at), reading.net(bias, at)
            if body not in self.deep:
                raise ParameterError(at, f"is the net of no isolated p-well. {suggest(name, self.deep)}")
            if body in self._volts and self._volts.get(well, self._volts[body]) < self._volts[body]:
                raise ParameterError(at, f"{well} is below {body}, so their junction would conduct. Name a higher one.")
            for each in (each for each in isolated if each.body == body and each.wells and each.wells[0] != well):
                problem = f"cannot be {well}, since the deep well joins the n-well of {each.name}"
                raise ParameterError(at, f"{problem}. Name {each.wells[0]} for {body}.")
            found[body] = well
        return found
