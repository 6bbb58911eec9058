"""Single transistors, pairs and mirrors. Sources and bulks are grounded, and a PMOS gets negative voltages."""

from typing import Any

from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Waves
from ranvier.flow.units import Current
from ranvier.sims.lib.measure import capacitance

_PER_SQUARE = 1e-7  # A for each w/l: the usual current at which to read a threshold
_ANALYSES = "op", "ac lin 1 1k 1k"

_SINGLE = {
    "threshold_voltage": Metric("V", "Of the diode-connected transistor at 0.1 µA × w/l"),
    "on_current": Metric("A", "With gate and drain at the full supply"),
    "off_leakage": Metric("A", "With the gate off and the drain at the full supply"),
    "transconductance": Metric("S", "At the bias current, with half the supply on the drain"),
    "intrinsic_gain": Metric("V/V", "Transconductance over output conductance, there"),
    "gate_capacitance": Metric("F", "All that the gate sees, there"),
}


class Biased(Params):
    current: Current | None = Field(None, gt=0, description="In one transistor. By default 0.1 µA × w/l")


@bench(_SINGLE, params=Biased)
def transistor(dut: Dut, p: Biased) -> dict[str, float]:
    return _single(dut, p, dut.params, {"s": "0", "b": "0"})


@bench(_SINGLE, params=Biased)
def guarded_transistor(dut: Dut, p: Biased) -> dict[str, float]:
    """The transistor inside a guard ring. Extraction has no substrate network, so isolation cannot be measured."""
    size = dut.params.inner
    rails = {"vss": "0", "vdd": "full"} if _sign(size) > 0 else {"vdd": "0", "vss": "full"}
    return _single(dut, p, size, {"s": "0"} | {port: node for port, node in rails.items() if port in dut.netlist.ports})


def _single(dut: Dut, p: Biased, size: Any, held: dict[str, str]) -> dict[str, float]:
    sign = _sign(size)
    full = sign * dut.conditions.supply
    op, ac = dut.simulate(
        "transistor",
        f"""Vfull full 0 {full}
        {dut.instance("threshold", d="threshold", g="threshold", **held)}
        Ithreshold 0 threshold {sign * _PER_SQUARE * size.w / size.l}
        {dut.instance("on", d="on", g="full", **held)}
        Von on 0 {full}
        {dut.instance("off", d="off", g="0", **held)}
        Voff off 0 {full}
        {dut.instance("bias", d="bias", g="bias", **held)}
        {_bias(p, size)}
        {dut.instance("input", d="d_input", g="g_input", **held)}
        Vg g_input level 0 ac 1
        Vd_input d_input 0 {full / 2}
        {dut.instance("output", d="d_output", g="level", **held)}
        Vd_output d_output 0 {full / 2} ac 1""",
        *_ANALYSES,
        accuracy="leakage",
    )
    _bias_voltage(dut, op)
    return {
        "threshold_voltage": sign * op.v("threshold")[0],
        "on_current": sign * op.i("von")[0],
        "off_leakage": abs(op.i("voff")[0]),
        "transconductance": ac.i("vd_input")[0].real,
        "intrinsic_gain": ac.i("vd_input")[0].real / ac.i("vd_output")[0].real,
        "gate_capacitance": capacitance(ac, "vg"),
    }


@bench(
    {
        "transconductance": Metric("S", "Of each transistor, at the bias current"),
        "input_capacitance": Metric("F", "All that a gate sees; the larger of the two"),
        "capacitance_imbalance": Metric("", "Between the two gates or the two drains, over their mean; the worse"),
        "capacitance_difference": Metric("F", "Between the two gates or the two drains, whichever differ more"),
    },
    params=Biased,
)
def pair(dut: Dut, p: Biased) -> dict[str, float]:
    """One copy for each gate and drain, which is driven while all else is held."""
    levels = {"g1": "level", "g2": "level", "d1": "half", "d2": "half"}
    cards = [
        dut.instance("bias", s="0", b="0", **dict.fromkeys(levels, "bias")),
        _bias(p, dut.params, transistors=2),
        f"Vhalf half 0 {_sign(dut.params) * dut.conditions.supply / 2}",
        "Vout out half 0",
    ]
    for port, level in levels.items():
        nodes = levels | ({"d1": "out"} if port == "g1" else {}) | {port: port}
        cards += [dut.instance(port, s="0", b="0", **nodes), f"V{port} {port} {level} 0 ac 1"]
    op, ac = dut.simulate("pair", "\n".join(cards), *_ANALYSES)
    _bias_voltage(dut, op)
    gates, drains = ([capacitance(ac, f"v{terminal}{n}") for n in (1, 2)] for terminal in "gd")
    return {
        "transconductance": ac.i("vout")[0].real,
        "input_capacitance": max(gates),
        "capacitance_imbalance": round(max(2 * abs((a - b) / (a + b)) for a, b in (gates, drains)), 9),
        "capacitance_difference": round(max(abs(a - b) for a, b in (gates, drains)), 21),
    }


@bench({"offset_sigma": Metric("V", "Between the gates, for equal currents", "sigma")}, params=Biased)
def pair_offset(dut: Dut, p: Biased) -> dict[str, float]:
    """Each transistor takes the bias current as a diode."""
    amps = _sign(dut.params) * _current(p, dut.params)
    pair = dut.instance(s="0", b="0", g1="bias", d1="bias", g2="other", d2="other")
    (op,) = dut.simulate("pair_offset", f"{pair}\nI1 0 bias {amps}\nI2 0 other {amps}", "op", accuracy="precise")
    _bias_voltage(dut, op)
    return {"offset_sigma": op.v("bias", "other")[0]}


@bench(
    {
        "ratio_error": Metric("", "The worst output against its ratio, with half the supply on it"),
        "output_resistance": Metric("ohm", "The lowest, there"),
        "input_voltage": Metric("V", "Across the diode-connected input"),
    },
    params=Biased,
)
def mirror(dut: Dut, p: Biased) -> dict[str, float]:
    """`current` is that of one multiple of the size."""
    size, sign = dut.params, _sign(dut.params)
    outputs = {name: f"out_{name}" for name in size.ratios}
    cards = [dut.instance(ref="bias", s="0", **outputs), _bias(p, size, transistors=size.reference)]
    cards += [f"V{node} {node} 0 {sign * dut.conditions.supply / 2} ac 1" for node in outputs.values()]
    op, ac = dut.simulate("mirror", "\n".join(cards), "op", "ac lin 1 1 1")
    shares = [sign * op.i(f"v{outputs[name]}")[0] / (ratio * _current(p, size)) for name, ratio in size.ratios.items()]
    return {
        "ratio_error": max(abs(share - 1) for share in shares),
        "output_resistance": min(1 / ac.i(f"v{node}")[0].real for node in outputs.values()),
        "input_voltage": _bias_voltage(dut, op),
    }


def _sign(size: Any) -> int:
    return -1 if size.device.startswith("p") else 1


def _current(p: Biased, size: Any) -> float:
    return float(p.current or _PER_SQUARE * size.w / size.l)


def _bias(p: Biased, size: Any, transistors: int = 1) -> str:
    """Feeds the diode-connected copy on the node `bias`, and repeats its voltage on `level`."""
    return f"Ibias 0 bias {_sign(size) * transistors * _current(p, size)}\nElevel level 0 bias 0 1"


def _bias_voltage(dut: Dut, op: Waves) -> float:
    volts = abs(float(op.v("bias")[0]))
    if volts > dut.conditions.supply:
        raise dut.failure(f"the bias current needs {volts:.3g} V on the gate, which is more than the supply")
    return volts
