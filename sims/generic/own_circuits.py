"""Ready-made benches for a user's amplifier or comparator, whatever its ports are called."""

import math

import numpy as np
from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError, suggest
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim import Conditions, Metric, Subject, bench
from ranvier.flow.units import Capacitance, Current, Time, Voltage
from ranvier.sims.lib.edges import edge_times
from ranvier.sims.lib.measure import crossover, mean
from ranvier.sims.lib.stimuli import pwl

_HALVINGS = 14  # of the range in which an offset is sought


class Ports(Params):
    inp: str = Field("inp", description="The port that raises the output")
    inn: str = Field("inn", description="The one that lowers it")
    out: str = "out"
    outn: str | None = Field(None, description="The other output, if there are two")
    common_mode: Voltage | None = Field(None, description="Of the inputs. Default: half the supply")
    load: Capacitance = Field(1e-12, ge=0, description="On each output")
    currents: dict[str, Current] = Field(
        {}, description="Ports, and what flows into each from the supply; or out of it"
    )
    voltages: dict[str, Voltage] = Field({}, description="Ports, and what each is held at")


def _has_ports(subject: Subject, p: Ports) -> list[str]:
    _connections(subject.schematic, subject.params, subject.nominal, p)
    return []


@bench(
    {
        "dc_gain_db": Metric("dB", "Open-loop gain"),
        "unity_gain_frequency": Metric("Hz", "Where the open-loop gain falls to 1"),
        "phase_margin": Metric("deg", "For unity feedback"),
        "offset": Metric(
            "V", "The size of the input that holds the output at the inputs' level, or both outputs alike"
        ),
        "offset_sigma": Metric("V", "At the input, with mismatch", "sigma"),
        "power": Metric("W", "From the supplies, with the bias currents"),
    },
    params=Ports,
    fits=_has_ports,
)
def opamp(dut: Dut, p: Ports) -> dict[str, float]:
    """Ideal sources close the loop, so that no offset saturates the output. Gain is output over actual input."""
    cards, sources = _powered(dut, p)
    cards += ["Vwanted wanted 0 0 ac 1", f"Eactual actual 0 tb_out {'tb_outn' if p.outn else 'tb_common'} 1"]
    cards += ["Einp tb_inp tb_common wanted actual 0.5", "Einn tb_inn tb_common actual wanted 0.5"]
    op, ac = dut.simulate("opamp", "\n".join(cards), "op", "ac dec 30 0.01 100g", accuracy="precise")
    gain, offset = ac.v("actual") / ac.v("tb_inp", "tb_inn"), op.v("tb_inp", "tb_inn")[0]
    frequency, margin = crossover(ac, gain, "the amplifier's gain")
    return {
        "dc_gain_db": 20 * math.log10(abs(gain[0])),
        "unity_gain_frequency": frequency,
        "phase_margin": margin,
        "offset": abs(offset),
        "offset_sigma": offset,
        "power": sum(volts * op.i(source)[0] for source, volts in sources.items()),
    }


class Deciding(Ports):
    load: Capacitance = Field(10e-15, ge=0, description="On each output")
    clock: str | None = Field(None, description="The port whose rising edge starts a decision, if it has one")
    overdrive: Voltage = Field(10e-3, gt=0, description="Beyond the offset, for the delay")
    period: Time = Field(1e-6, gt=0, description="Of the clock, or between two turns of the input")
    reach: Voltage = Field(0.1, gt=0, description="The offset must lie within this of zero")


@bench(
    {
        "offset": Metric("V", "The size of the input at which the answer turns, approached from below"),
        "offset_sigma": Metric("V", "At the input, with mismatch", "sigma"),
        "delay": Metric("s", "From the clock, or from the input's step, to half of a high answer"),
        "power": Metric("W", "From the supplies, for one answer of each sign in two periods"),
    },
    params=Deciding,
    fits=_has_ports,
)
def decision(dut: Dut, p: Deciding) -> dict[str, float]:
    """Each trial gives a low answer and then the one in question, so hysteresis counts as offset."""
    (cards, sources), supply, edge = _powered(dut, p), dut.conditions.supply, p.period / 1000
    start, read = p.period * (1.25 if p.clock else 1), p.period * (1.74 if p.clock else 1.99)
    cards += ["Einp tb_inp tb_common signal 0 0.5", "Einn tb_inn tb_common signal 0 -0.5"]
    cards += [f"Vclock tb_clock 0 pulse(0 {supply} {p.period / 4} {edge} {edge} {p.period / 2} {p.period})"]

    def trial(volts: float) -> tuple[bool, float | None, float]:
        step = f"Vin signal 0 {pwl([0, p.period - edge / 2, p.period + edge / 2], [-p.reach, -p.reach, volts])}"
        analysis = f"tran {p.period / 200} {2 * p.period}"
        (waves,) = dut.simulate("decision", "\n".join([*cards, step]), analysis, accuracy="floating")
        answer = waves.v("tb_out", "tb_outn") if p.outn else waves.v("tb_out") - supply / 2
        before, after = np.interp([read - p.period, read], waves.sweep, answer)
        if before > 0:
            raise dut.failure(f"the answer is high for an input of {-p.reach:g} V. Exchange inp and inn")
        turns = edge_times(waves.sweep, answer, supply / 2 if p.outn else 0) - start
        watts = sum(level * waves.i(source) for source, level in sources.items())
        return bool(after > 0), next(iter(turns[turns > 0]), None), mean(waves.sweep, np.asarray(watts), 0)

    low, high = -p.reach, p.reach
    if not trial(high)[0]:
        raise dut.failure(f"the answer stays low for an input of {high:g} V. Allow a longer period, or more reach")
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if trial(middle)[0] else (middle, high)
    _, delay, power = trial(high + p.overdrive)
    if delay is None:
        raise dut.failure("the output does not rise to its answer. For a latch that rests high, give both outputs")
    return {"offset": abs(low + high) / 2, "offset_sigma": (low + high) / 2, "delay": delay, "power": power}


def _powered(dut: Dut, p: Ports) -> tuple[list[str], dict[str, float]]:
    """Cards for all but the inputs, and the sources of the supplies with their voltages."""
    nodes, cards, sources = _connections(dut.netlist, dut.params, dut.conditions, p)
    return [dut.instance(**nodes), *cards], sources


def _connections(
    netlist: Netlist, cell: object, at: Conditions, p: Ports
) -> tuple[dict[str, str], list[str], dict[str, float]]:
    """The node of each port, too. None is left open."""
    ports, clock = {port.lower(): port for port in netlist.ports}, getattr(p, "clock", None)
    nominal = getattr(cell, "supplies", None) or {"vss": 0, "vdd": 1}
    nodes, cards, sources = dict[str, str](), [], {}

    def join(parameter: str, name: str, node: str) -> None:
        if name.lower() not in ports or ports[name.lower()] in nodes:
            problem = "has another use" if name.lower() in ports else f"is no port of {netlist.name}"
            raise ParameterError(parameter, f"'{name}' {problem}. {suggest(name, set(ports.values()) - set(nodes))}")
        nodes[ports[name.lower()]] = node

    for n, (name, volts) in enumerate(sorted(nominal.items(), key=lambda item: -item[1])):
        join("supplies", name, f"tb_supply{n}" if volts else "0")
        if volts:
            sources[f"vsupply{n}"] = at.level(name, volts, max(nominal.values()))
            cards.append(f"Vsupply{n} tb_supply{n} 0 {sources[f'vsupply{n}']:.9g}")
    for role, port in {"inp": p.inp, "inn": p.inn, "out": p.out, "outn": p.outn, "clock": clock}.items():
        if port:
            join(role, port, f"tb_{role}")
            cards += [f"C{role} tb_{role} 0 {p.load}"] * role.startswith("out")
    for n, (name, amperes) in enumerate(p.currents.items()):
        join("currents", name, f"tb_current{n}")
        cards.append(f"I{n} {'tb_supply0' if amperes > 0 else '0'} tb_current{n} {amperes:.9g}")
    for n, (name, volts) in enumerate(p.voltages.items()):
        join("voltages", name, f"tb_voltage{n}")
        cards.append(f"Vheld{n} tb_voltage{n} 0 {volts:.9g}")
    supplied = {net for source in netlist.sources for net in source.nets}  # by dut.instance
    if loose := [port for port in netlist.ports if port not in (*nodes, *supplied)]:
        raise ParameterError("currents", f"nothing is on port {loose[0]}. List it under currents or voltages.")
    common = at.supply / 2 if p.common_mode is None else p.common_mode
    return nodes, [f"Vcommon tb_common 0 {common:.9g}", *cards], sources
