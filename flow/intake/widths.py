"""Signs that a netlist's W is the width of one finger, as older xschem symbols wrote it."""

from collections.abc import Iterable
from math import isclose

from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

REMEDY = (
    "If the netlist's widths are per finger, as older xschem symbols wrote them, give the spec 'widths: per_finger'. "
    "With 'widths: total', as now, W is the width of all nf fingers together."
)


def too_narrow(devices: Iterable[Device], tech: Technology) -> list[Device]:
    """Those whose fingers could be made only if each were as wide as the whole."""
    kit, drawn = kit_of(tech), (device for device in devices if device.type in tech.drawing.transistors)
    return [
        device
        for device in drawn
        if device.params["w"] / device.params.get("nf", 1)
        < (kit.transistor(device.type).narrowest.value - 0.5) / 1000
        <= device.params["w"]
    ]


def with_wide_junctions(devices: Iterable[Device], tech: Technology) -> list[Device]:
    """Those with several fingers, whose drain and source are one diffusion of the whole W each, or a row of such."""

    def is_wide(size: dict[str, float]) -> bool:
        one, fingers = size["w"] * tech.models.diffusion_length, size["nf"]
        rows = (1, 1), ((fingers + 1) // 2, (fingers + 2) // 2)
        return any(
            isclose(size["ad"], drains * one, rel_tol=0.02) and isclose(size["as"], sources * one, rel_tol=0.02)
            for drains, sources in rows
        )

    return [d for d in devices if d.params.get("nf", 1) > 1 and {"ad", "as"} <= d.params.keys() and is_wide(d.params)]
