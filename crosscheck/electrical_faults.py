"""Seeded electrical faults: in netlists that are then drawn, and in the metal of layouts that passed."""

import random
from dataclasses import dataclass, replace

import klayout.db as db

from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.lvs import compare

# Blocks of thick-oxide devices on 3.3 V, each as polarity, drain, gate and source. The bench takes every one of them
# through the whole swing. No static check can see it in the last three.
BLOCKS = {
    "inverter": ["p y a high", "n y a vss"],
    "nand": ["p y a high", "p y b high", "n y a m", "n m b vss"],
    "nor": ["p m a high", "p y b m", "n y a vss", "n y b vss"],
    "shifter": ["p y m high", "p m y high", "n m c vss", "n y cb vss"],
    "switch": ["p y a b", "n y ab b"],
    "cascode": ["p m a high", "p y vss m", "n y a vss"],
}
LOGIC_BENCH = """* every state of two inputs, and one of the low supply
X1 {ports} host
Vhigh high 0 3.3
Vdd vdd 0 1.8
Va a 0 pulse(0 3.3 10n 2n 2n 18n 40n)
Vab ab 0 pulse(3.3 0 10n 2n 2n 18n 40n)
Vb b 0 pulse(0 3.3 20n 2n 2n 38n 80n)
Vc c 0 pulse(0 1.8 10n 2n 2n 18n 40n)
Vcb cb 0 pulse(1.8 0 10n 2n 2n 18n 40n)
.tran 0.2n 90n
.meas tran supply max v(high)
.end
"""


@dataclass(frozen=True)
class Transistor:
    name: str
    polarity: str
    nets: tuple[str, ...]
    size: str
    oxide: str = "g5v0d10v5"

    def __str__(self):
        return f"{self.name} {' '.join(self.nets)} sky130_fd_pr__{self.polarity}fet_{self.oxide} {self.size}"


def logic(rng: random.Random) -> list[Transistor]:
    devices = [
        Transistor("Xlowp", "p", ("y", "c", "vdd", "vdd"), "w=1 l=0.5", "01v8"),
        Transistor("Xlown", "n", ("y", "c", "vss", "vss"), "w=1 l=0.5", "01v8"),
    ]
    for block in ("inverter", rng.choice(sorted(BLOCKS.keys() - {"inverter"}))):
        for n, card in enumerate(BLOCKS[block]):
            polarity, *nets = card.split()
            nets = [f"{net}_{block}" if net in ("y", "m") else net for net in nets]
            fingers = rng.choice((1, 2, 4))
            size = f"w={fingers * rng.choice((1, 2))} l=0.5 nf={fingers}"
            if block == "shifter":
                size = "w=0.5 l=2" if polarity == "p" else "w=8 l=0.5 nf=2"
            devices.append(Transistor(f"X{block}{n}", polarity, (*nets, "high" if polarity == "p" else "vss"), size))
    return devices


def planted_in_netlist(kind: str, devices: list[Transistor], rng: random.Random) -> tuple[list[Transistor], str]:
    """The faulty devices, and the name of the one that was changed."""
    old = rng.choice([d for d in devices[2:] if kind == "thin oxide" or d.polarity == "p"])
    if kind == "thin oxide":
        new = replace(old, oxide=rng.choice(("01v8", "01v8_lvt")))
    else:
        new = replace(old, nets=(*old.nets[:3], rng.choice(("vss", "vdd"))))
    return [new if device is old else device for device in devices], old.name


def write_logic(folder, devices):
    ports = sorted({net for device in devices for net in device.nets if not net.startswith("m_")})
    cards = "\n".join(map(str, devices))
    (folder / "host.spice").write_text(f"* logic\n.subckt host {' '.join(ports)}\n{cards}\n.ends\n")
    (folder / "bench.spice").write_text(LOGIC_BENCH.format(ports=" ".join("0" if p == "vss" else p for p in ports)))
    spec = "netlist: host.spice\nsupplies: {high: 3.3V, vdd: 1.8V, vss: 0V}\nbench: bench.spice\n"
    (folder / "host.yaml").write_text(spec)
    return folder / "host.yaml"


def write_switch(folder, rng: random.Random):
    """A PMOS and an NMOS switch in series with a load of 3 to 8 mA, which no minimum wire or single via may carry."""
    milliamps, fingers = rng.randint(3, 8), rng.choice((8, 12, 16))
    (folder / "host.spice").write_text(
        "* switches\n.subckt host on off feed back vdd vss\n"
        f"XP feed off vdd vdd sky130_fd_pr__pfet_01v8 w={10 * fingers} l=0.15 nf={fingers}\n"
        f"XN back on vss vss sky130_fd_pr__nfet_01v8 w={5 * fingers} l=0.15 nf={fingers}\n.ends\n"
    )
    (folder / "bench.spice").write_text(
        f"* the load\nX1 vdd 0 feed back vdd 0 host\nVdd vdd 0 1.8\nIload feed back {milliamps}m\n"
        ".tran 1n 5n\n.meas tran fed find v(feed) at=4n\n.end\n"
    )
    spec = "name: host\nnetlist: host.spice\nsupplies: {vdd: 1.8V, vss: 0V}\nbench: bench.spice\n"
    (folder / "host.yaml").write_text(spec)
    (folder / "faulty.yaml").write_text(spec + "layout: faulty.gds\n")
    return folder / "host.yaml", folder / "faulty.yaml"


class Metal:
    """Narrows a place that the whole of a port's current must pass. Extraction shows that, by cutting it through."""

    NETS = "feed", "back", "vdd", "vss"
    METALS, VIAS = ("met1", "met2", "met3", "met4"), ("via", "via2", "via3")
    NARROWEST = 140, 140, 300, 300  # nm

    def __init__(self, gds, schematic, path, tech):
        self._gds, self._schematic, self._path, self._tech = gds, schematic, path, tech
        self._extraction = extract(read_layout(gds), tech)

    def plant(self, kind: str, rng: random.Random) -> tuple[str, tuple[float, float]]:
        """Writes the faulty layout. Gives the net and the place."""
        for _ in range(400):
            net = rng.choice(self.NETS)
            if not (found := (self._neck if kind == "thin neck" else self._single_via)(net, rng)):
                continue
            removed, layer, left = found
            cut = self._edited(removed).netlist
            is_open = net in cut.ports and not any(net in (device.nets[0], device.nets[2]) for device in cut.devices)
            if is_open and compare(self._edited(removed, (layer, left)).netlist, self._schematic, self._tech).matched:
                return net, (left.center().x / 1000, left.center().y / 1000)
        raise AssertionError(f"no place for a {kind}")

    def _shapes(self, layer, net):
        return self._extraction.shapes(layer).get(net, db.Region()).merged()

    def _single_via(self, net, rng):
        cuts = self._shapes(layer := rng.choice(self.VIAS), net)
        arrays = sorted(cuts.sized(250).merged().each())
        if arrays and rng.random() < 0.5:
            cuts &= db.Region(rng.choice(arrays))
        return cuts.count() > 1 and ({layer: cuts}, layer, rng.choice(sorted(cuts.each())).bbox())

    def _neck(self, net, rng):
        whole = db.Region()
        for layer in self.METALS:
            whole += self._shapes(layer, net)
        box, turn = whole.bbox(), rng.choice((db.Trans.R0, db.Trans.M45))  # M45 swaps x and y
        box = box.transformed(turn)
        x = 5 * rng.randrange(box.left // 5, box.right // 5)
        slab = db.Region(db.Box(x, box.bottom, x + 400, box.top).transformed(turn))
        removed = {layer: self._shapes(layer, net) & slab for layer in self.METALS}
        crossings = [
            (n, p.bbox().transformed(turn)) for n, layer in enumerate(self.METALS) for p in removed[layer].each()
        ]
        crossings = sorted((n, at) for n, at in crossings if at.width() == 400 and at.height() >= 2 * self.NARROWEST[n])
        if not crossings or any(not self._shapes(via, net).interacting(slab).is_empty() for via in self.VIAS):
            return None
        n, at = rng.choice(crossings)
        y = at.bottom + 5 * rng.randint(0, (at.height() - self.NARROWEST[n]) // 5)
        return removed, self.METALS[n], db.Box(x, y, x + 400, y + self.NARROWEST[n]).transformed(turn)

    def _edited(self, removed, left=None):
        layout = db.Layout()
        layout.read(str(self._gds))
        top = layout.top_cell()
        top.flatten(True)
        for layer, region in removed.items():
            shapes = top.shapes(layout.layer(*self._tech.layers[layer]))
            kept = db.Region(shapes) - region
            shapes.clear()
            shapes.insert(kept)
        if left:
            top.shapes(layout.layer(*self._tech.layers[left[0]])).insert(left[1])
        layout.write(str(self._path))
        return extract(read_layout(self._path), self._tech)
