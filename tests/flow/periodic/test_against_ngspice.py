"""With the clocks stopped, the analysis must give what ngspice's own do."""

import numpy as np
import pytest
from periodic_circuits import folded, netlist

from ranvier.cells.blocks.amplifier import AmplifierParams, sc_amplifier
from ranvier.flow.netlist import Device
from ranvier.flow.sim import Conditions, Dut
from ranvier.sims.lib.stimuli import Bias, biased


def agree(dut, cards, output, rate=1e6, fastest=1e6):
    """Gain from Vin up to `fastest`, and the noise of samples at `rate`."""
    nodes = ",".join(output)
    ac, noise = dut.simulate(
        "own", cards, f"ac dec 3 1 {fastest}", f"noise v({nodes}) vin dec 60 0.1 1e11\nsetplot previous"
    )
    sampled, quick = (
        dut.periodic("still", cards, output=output, period=period, reads=[3 * period])
        for period in (1 / rate, 0.2 / fastest)
    )
    assert quick.gain({"vin": 1}, ac.sweep) == pytest.approx(ac.v(*output), rel=0.01)
    found = sampled.noise(1, rate / 2)
    wanted = folded(noise.sweep, noise["onoise_spectrum"] ** 2, found.frequencies, rate)
    assert np.sqrt(found.density) == pytest.approx(np.sqrt(wanted), rel=0.01)


@pytest.mark.parametrize("device", ["nfet_01v8", "nfet_01v8_lvt", "pfet_01v8", "pfet_01v8_hvt", "nfet_g5v0d10v5"])
@pytest.mark.parametrize(
    ("l", "amps", "drain", "bulk", "conditions"),
    [
        (0.5, 1e-7, 0.9, 0, Conditions()),  # weak inversion
        (2, 5e-6, 1.5, 0.5, Conditions(temperature=85, corner="ff")),  # saturated, with its source raised
        (0.5, 2e-4, 0.15, 0, Conditions(temperature=0, corner="ss")),  # in the triode region
    ],
)
def test_a_transistor(tech, tmp_path, device, l, amps, drain, bulk, conditions):
    """It is wired backwards in the last case. A copy sets its gate, and an ideal follower holds its drain at dc."""
    sign, ends = -1 if device[0] == "p" else 1, ("s", "g", "d") if drain < 0.2 else ("d", "g", "s")
    transistor = Device("m", device, (*ends, "vss"), {"w": 8, "l": l, "nf": 2})
    dut = Dut(netlist("d g s", transistor), tech, tmp_path, conditions=conditions)
    supplies = f"Vb b 0 {-sign * bulk}\n"
    (op,) = dut.simulate("bias", f"{supplies}{dut.instance(d='g', s='0', vss='b')}\nI1 0 g {sign * amps}", "op")
    cards = f"""{supplies}{dut.instance(s="0", vss="b")}
        Vin in 0 {op.v("g")[0]} ac 1
        Rin in g 1k noisy=0
        Vdd vdd 0 {sign * drain}
        Rload vdd d {0.02 / amps} noisy=0
        Cload d 0 {amps * 1e-6 + 1e-12}"""
    agree(dut, cards, ("d",), rate=1e7, fastest=1e8)


@pytest.mark.parametrize("corner", ["tt", "ss_hh"])
def test_the_amplifier_in_feedback(tech, tmp_path, corner):
    dut = Dut(sc_amplifier(AmplifierParams()).netlist(tech), tech, tmp_path, conditions=Conditions(corner=corner))
    cards = f"""{biased(dut, Bias())}
        Vref vref 0 0.9
        Vin wanted 0 0 ac 1
        Eactual actual 0 outp outn 1e-3
        Einp inp vref wanted actual 0.5
        Einn inn vref actual wanted 0.5
        Cp outp 0 1p
        Cn outn 0 1p"""
    agree(dut, cards, ("outp", "outn"), rate=1e5, fastest=1e7)


@pytest.mark.parametrize("device", ["res_high_po", "res_xhigh_po", "res_generic_po", "res_generic_nd"])
def test_a_resistor_has_its_thermal_noise_in_both_analyses(tech, tmp_path, device):
    nets = ("in", "out", "vss")[: len(tech.devices[device].terminals)]
    dut = Dut(netlist("in out", Device("r", device, nets, {"w": 1.41, "l": 30})), tech, tmp_path)
    cards = f"{dut.instance(vss='0')}\nVin in 0 0.3 ac 1\nCload out 0 100p"
    agree(dut, cards, ("out",))
    total = dut.periodic("total", cards, output="out", period=1e-6, reads=[3e-6]).noise().rms
    assert total**2 == pytest.approx(1.380649e-23 * 310.15 / 100e-12, rel=0.01)


def test_every_kind_of_element_that_a_bench_may_use(tech, tmp_path):
    diode = Device("d", "diode_pw2nd_05v5", ("vss", "a"), {"area": 100, "perim": 40})
    dut = Dut(netlist("a", diode), tech, tmp_path)
    cards = f"""{dut.instance(vss="0")}
        .param turns=3
        .subckt section in out
        R1 in out 2k tc1=2m
        C1 out gnd 20p m=2
        .ends
        Vin in 0 0.1 ac 1
        Xsection in b section
        L1 b c 1m
        Vsense c d 0
        Rd d 0 5k
        F1 0 a vsense {{turns}}
        Ibias 0 a 10u
        Da a 0 plain
        .model plain d is=1e-14 rs=100
        Ca a 0 1p
        H1 e 0 vsense 1k
        Bf f 0 v=v(e) * v(a) + 2000 * i(vsense)
        G1 0 out f a 1m
        Bout out 0 i=1m * v(out) + 1m * v(out) * v(out) * v(out)
        Cout out 0 200p"""
    agree(dut, cards, ("out",))
