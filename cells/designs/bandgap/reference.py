"""A bandgap reference, which gives a chip its `vref` and its `ibias`."""

from pydantic import Field

from ranvier.flow.circuit import Circuit, Params, Part
from ranvier.flow.errors import ParameterError
from ranvier.flow.primitives import Bjt, Size, bipolars, fet, fet_pair, matched_mirror, ratioed_resistors
from ranvier.flow.units import Current, Resistance, Voltage, show

_N, _P = "nfet_01v8_lvt", "pfet_01v8_lvt"
_UNIT = 0.625e-6  # A, in each finger of the sources
_FEED = 10  # the fingers that feed the bipolars and the divider
_MANY = 24  # bipolars round the single one


class ErrorAmplifierParams(Params):
    """Its offset reaches the bandgap voltage eight times over, so its gates are large."""

    input: Size = Field(Size(device=_N, w=160, l=3, fingers=16, rows=2), description="In weak inversion")
    load: Size = Field(Size(device=_P, w=12, l=20, fingers=2, rows=2), description="As dense as the sources")


class BufferParams(Params):
    input: Size = Field(Size(device=_N, w=64, l=1.5, fingers=8, rows=2), description="In weak inversion")
    upper: Size = Field(Size(device=_P, w=2, l=3, fingers=1), description="One finger of the PMOS mirrors")
    lower: Size = Field(Size(w=1, l=3, fingers=1), description="One finger of the NMOS mirror")
    ratio: int = Field(3, ge=1, le=8, description="Of the output's current to that of one input")
    reservoir: Size = Field(Size(device=_N, w=240, l=8, fingers=12, rows=2), description="A capacitor on vref")


class BandgapParams(Params):
    vref: Voltage = Field(0.75, ge=0.65, le=0.95, description="The buffered output")
    ibias: Current = Field(1.25e-6, gt=0, le=10e-6, description="Flows out of its port. A multiple of 0.625 µA")
    ptat: Resistance = Field(164e3, gt=0, description="Has the difference of the two emitters' voltages across it")
    gain: float = Field(6.96, gt=1, description="Of each branch's resistor to `ptat`. It sets the drift")
    voltage: Voltage = Field(1.238, gt=1, description="What the core gives with those two. The divider follows from it")
    divider: Resistance = Field(275e3, gt=0, description="Both its parts. It sets most of the sources' current")
    source: Size = Field(Size(device=_P, w=12, l=20, fingers=1), description="One finger of the current sources")
    cascode: Size = Field(Size(device=_P, w=4, l=1, fingers=1), description="For each 0.625 µA of ibias")
    tail: Size = Field(Size(w=1.5, l=6, fingers=1), description="One finger of the amplifiers' tails")
    tail_fingers: int = Field(14, ge=2, le=64, description="Of the buffer's tail. Each carries 0.31 µA")
    compensation: Size = Field(Size(device=_P, w=680, l=8, fingers=34, rows=2), description="A capacitor to vdd")
    filter: Size = Field(Size(device=_N, w=12, l=8, fingers=1), description="On the tap. It trades margin for PSRR")
    amplifier: ErrorAmplifierParams = ErrorAmplifierParams()
    buffer: BufferParams = BufferParams()
    pull_up: Size = Field(Size(device="pfet_01v8", w=0.42, l=12, fingers=1), description="Asks for a start")
    sense: Size = Field(Size(w=4, l=1, fingers=2), description="Ends the start, once the tap is above its threshold")
    kick: Size = Field(Size(w=0.42, l=8, fingers=1), description="Turns the sources on")


def bandgap(p: BandgapParams) -> Circuit:
    """Kuijk's bandgap, with a divider and a buffer for `vref`. `ibias` flows out, and is a copy of the core's current.

    A fifth of that current rises with temperature, which makes up for the rise of the divider's resistance.
    """
    c = Circuit("bandgap", ports="vref ibias", supplies="vss vdd")
    pnp = {"one": Bjt(c="vss", b="vss", e="plus"), "many": Bjt(c="vss", b="vss", e="emitters", units=_MANY)}
    c.add("bipolars", bipolars(pnp))
    branch, lower = p.gain * p.ptat, p.divider * p.vref / p.voltage
    core = {("bandgap", "plus"): branch, ("bandgap", "minus"): branch, ("minus", "emitters"): p.ptat}
    c.add("ptat", _resistors(core, p.ptat / 4, w=0.35))
    divider = {("bandgap", "tap"): p.divider - lower, ("tap", "vss"): lower}
    c.add("divider", _resistors(divider, p.divider / 10, w=0.69))  # wider, since the etch of its edges moves ibias
    c.add("filter", fet(p.filter, d="vss", g="tap", s="vss", b="vss"))
    c.add("amplifier", _error_amplifier(p.amplifier), tail="core_tail")
    c.place("ptat", beside="bipolars")  # what the wires between them lose is amplified sevenfold
    c.keep_out(over="bipolars", layers=["met4"])  # a supply's strap would cover some units, and not others

    fed: dict[str | tuple[str, str], int] = {"bandgap": _FEED, "nbias": 2, "copy": _fingers(p.ibias)}
    c.add("source", matched_mirror(p.source, d=fed, g="drive", s="vdd", b="vdd", rows=2))
    tails: dict[str | tuple[str, str], int] = {"nbias": 4, "core_tail": 4, "level": 2, "buffer_tail": p.tail_fingers}
    c.add("tail", matched_mirror(p.tail, d=tails, g="nbias", s="vss", b="vss"))
    # The copy gets the same drain voltage as the original, which has only 0.38 V across it on the lowest supply.
    c.add("level", fet(p.cascode, d="level", g="level", s="bandgap", b="vdd"))
    c.add("cascode", fet(_wider(p.cascode, _fingers(p.ibias)), d="ibias", g="level", s="copy", b="vdd"))
    # A capacitor to the supply keeps the ripple out of the sources' Vgs. One across them would pass it on.
    c.add("compensation", fet(p.compensation, d="vdd", g="drive", s="vdd", b="vdd"))
    c.add("buffer", _buffer(p.buffer), tail="buffer_tail")
    c.weigh("tap", "drive", weight=4)  # their wires' capacitance sets the PSRR above the core's bandwidth
    c.shield("tap", by="vss")

    # The start ends only after the bipolars conduct. Until then, the amplifier sees nothing but its own offset.
    c.add("pull_up", fet(p.pull_up, d="stalled", g="vss", s="vdd", b="vdd"))
    c.add("sense", fet(p.sense, d="stalled", g="tap", s="vss", b="vss"))
    c.add("kick", fet(p.kick, d="drive", g="stalled", s="vss", b="vss"))
    return c


def _fingers(ibias: float) -> int:
    count = max(round(ibias / _UNIT), 1)
    if abs(ibias / _UNIT - count) > 1e-6:
        problem = f"it must be a multiple of the {show(_UNIT, 'A')} in one finger"
        raise ParameterError("ibias", f"{problem}. The nearest legal value is {count * _UNIT * 1e6:g}uA.")
    return count


def _wider(size: Size, times: int) -> Size:
    return size.model_copy(update={"w": size.w * times, "fingers": size.fingers * times})


def _resistors(ohms: dict[tuple[str, str], float], segment: float, w: float) -> Part:
    """The lighter poly needs a seventh of the area, but drifts five times as much and depends on its voltage."""
    return ratioed_resistors(ohms, segment=segment, body="vss", device="res_high_po", w=w)


def _error_amplifier(p: ErrorAmplifierParams) -> Circuit:
    """Its two drains stand equally far below the supply, which therefore causes no offset."""
    c = Circuit("error_amplifier", ports="plus minus drive tail vss vdd")
    c.mirror(("plus", "minus"), ("drive", "mirror"))
    c.add_centred("input", fet_pair(p.input, d=("drive", "mirror"), g=("plus", "minus"), s="tail", b="vss"))
    c.add_centred("load", fet_pair(p.load, d=("drive", "mirror"), g="mirror", s="vdd", b="vdd"))
    return c


def _buffer(p: BufferParams) -> Circuit:
    """A follower of one stage, so that more capacitance on `vref` only makes it more stable."""
    c = Circuit("buffer", ports="tap vref tail vss vdd")
    c.add("input", fet_pair(p.input, d=("up", "down"), g=("tap", "vref"), s="tail", b="vss"))
    c.add("upper", matched_mirror(p.upper, d={"up": 2, "vref": 2 * p.ratio}, g="up", s="vdd", b="vdd"))
    c.add("turn", matched_mirror(p.upper, d={"down": 2, "sink": 2}, g="down", s="vdd", b="vdd"))
    c.add("lower", matched_mirror(p.lower, d={"sink": 2, "vref": 2 * p.ratio}, g="sink", s="vss", b="vss"))
    c.add("reservoir", fet(p.reservoir, d="vss", g="vref", s="vss", b="vss"))
    return c
