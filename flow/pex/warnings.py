"""What an extracted netlist does not show, or shows though nobody asked for it."""

from collections.abc import Iterator, Sequence

from ranvier.flow.extract import Extraction
from ranvier.flow.extract.result import microns, place
from ranvier.flow.netlist import Device
from ranvier.flow.pex.levels import Levels
from ranvier.flow.pex.ports import pins_left_out
from ranvier.flow.pex.solids import Solids
from ranvier.flow.tech import Technology

_DEEP = 4  # squares of diffusion, and µm


def pex_warnings(
    extraction: Extraction, tech: Technology, mode: str = "c", ports: Sequence[str] | None = None
) -> list[str]:
    """For the netlist that `extract_parasitics` gives with these arguments."""
    netlist = extraction.netlist
    warnings = [*(flaw.message for flaw in (*netlist.faults, *netlist.warnings)), *pins_left_out(netlist, ports)]
    if not (netlist.ports if ports is None else ports):
        warnings.append(f"the subcircuit has no ports. Label the pins of {netlist.name} in that cell itself")
    if netlist.junctions:
        largest = max(netlist.junctions, key=lambda junction: junction.params["area"])
        warnings.append(
            f"diffusion that belongs to no device is extracted as diodes: {len(netlist.junctions)} in all. The largest "
            f"is {largest.name}, {largest.params['area']:g} µm² at {place(largest.at or (0, 0))}"
        )
    if mode == "c":
        warnings += _resistive_diffusion(extraction, tech)
    return [*warnings, *_stairs(extraction, tech)]


def _resistive_diffusion(extraction: Extraction, tech: Technology) -> Iterator[str]:
    """Sources and drains that are far deeper than their gates are wide."""

    def is_deep(device: Device) -> bool:
        kind, width = tech.devices[device.type], device.params.get("w", 0)
        return any(kind.diffusion_area(device.params, end) > _DEEP * width * max(width, 1) for end in kind.swappable)

    deep = list(filter(is_deep, extraction.netlist.devices))
    if deep:
        yield (
            f"mode c leaves out the resistance of long sources and drains, as of {deep[0].name} at "
            f"{place(deep[0].at or (0, 0))}: {len(deep)} in all. Mode rc has it"
        )


def _stairs(extraction: Extraction, tech: Technology) -> Iterator[str]:
    regions = (region for layer in tech.stack.level_of for region in extraction.shapes(layer).values())
    if any(not region.non_rectilinear().is_empty() for region in regions) and (
        left := Solids(extraction, tech, Levels(tech.stack)).slants.left
    ):
        yield (
            f"{sum(slant.edge.length() for slant in left) / 1000:g} µm of slanted edges, as at "
            f"{place(microns(left[0].edge.p1))}, are beyond the limits for such edges, and count as stairs. Their "
            "capacitance may be a third too low"
        )
