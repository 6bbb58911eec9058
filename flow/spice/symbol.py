"""An xschem symbol that stands for a netlist."""

from collections.abc import Mapping

from ranvier.flow.netlist import Netlist
from ranvier.flow.spice.write import definition_of
from ranvier.flow.tech import Technology

_GRID, _LETTER = 20, 7  # in xschem's units: between pins, and of one letter of a pin's name


def symbol(netlist: Netlist, stem: str, supplies: Mapping[str, float], tech: Technology) -> str:
    """As `<stem>.sym`, it includes `<stem>.spice` from beside it. Inputs are on the left."""
    header = definition_of(Netlist(netlist.name, netlist.ports, ()), tech)
    conducting = {
        _net(net, netlist)
        for device in netlist.devices
        for terminal, net in enumerate(device.nets)
        if terminal != tech.devices[device.type].gate
    }
    signals = (port for port in netlist.ports if port not in supplies)
    left = [port for port in signals if port not in conducting or port.lower().startswith(("in", "vin"))]
    right = sorted((port for port in netlist.ports if port not in left), key=lambda port: port in supplies)
    longest = sum(max(map(len, side), default=0) for side in (left, right))
    half = _GRID * (1 + _LETTER * max(longest, len(header.name)) // (2 * _GRID) + 1)
    bottom = _GRID * max(len(left), len(right))
    itself = f"[lindex [lsearch -inline -index 1 -regexp [xschem symbols] (^|/){stem}.sym] 1]"  # 3.4.4 has no @symref
    lines = [
        "v {xschem version=3.4.4 file_version=1.2}",
        "G {}",
        "K {type=subcircuit",
        f'format="@name @pinlist {_escaped(header.name)}"',
        'template="name=x1"',
        f'spice_sym_def="tcleval(.include \\\\"[file dirname [abs_sym_path {itself}]]/{stem}.spice\\\\")"}}',
        "V {}",
        "S {}",
        "E {}",
        f"P 4 5 {-half} {-_GRID} {half} {-_GRID} {half} {bottom} {-half} {bottom} {-half} {-_GRID} {{}}",
        f"T {{@name}} {-half} {-2 * _GRID} 0 0 0.25 0.25 {{}}",
        f"T {{{_escaped(header.name)}, extracted}} {-half} {bottom + 5} 0 0 0.25 0.25 {{}}",
    ]
    for port, node in zip(netlist.ports, header.ports, strict=True):  # the order of the pins is that of the netlist
        way, y = (-1, _GRID * left.index(port)) if port in left else (1, _GRID * right.index(port))
        x, name = way * (half + _GRID), _escaped(node)
        lines += [
            f"B 5 {x - 2.5:g} {y - 2.5:g} {x + 2.5:g} {y + 2.5:g} {{name={name} dir={'in' if way < 0 else 'inout'}}}",
            f"L 4 {min(x, way * half)} {y} {max(x, way * half)} {y} {{}}",
            f"T {{{name}}} {way * (half - 5)} {y - 6} 0 {int(way > 0)} 0.2 0.2 {{}}",
        ]
    return "\n".join(lines) + "\n"


def _net(node: str, netlist: Netlist) -> str:
    """With its wires' resistance, a net `a` has the nodes `a.1`, `a.2` and so on."""
    return node if node in netlist.ports or not node.rpartition(".")[2].isdigit() else node.rpartition(".")[0]


def _escaped(text: str) -> str:
    return text.replace("@", "\\\\@")
