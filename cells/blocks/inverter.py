"""The inverter that analogue blocks use for themselves."""

from collections.abc import Callable

from ranvier.flow.primitives import Size, fet

LEAST_N, LEAST_P = (Size(device=device, w=0.42, l=0.15, fingers=1) for device in ("nfet_01v8", "pfet_01v8"))


def add_inverter(
    add: Callable[..., None], name: str, a: str, y: str, n: Size = LEAST_N, p: Size = LEAST_P, top: str = "vdd"
) -> None:
    """`add` is a circuit's `add`, `add_centred` or `add_mirrored`."""
    for size, rail, source in ((n, "vss", "vss"), (p, "vdd", top)):
        add(f"{name}_{rail}", fet(size, d=y, g=a, s=source, b=source))
