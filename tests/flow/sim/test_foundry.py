"""The foundry's cards for a few devices. crosscheck/test_simulation.py holds them against the whole library."""

import math
import re

import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.sim.foundry import foundry_cards, foundry_names
from ranvier.flow.sim.ngspice import cause_in, warnings_in, watch

PREFIX = "sky130_fd_pr__"


@pytest.fixture
def printed(tech, tmp_path):
    def run(circuit, *commands, **options):
        models = foundry_cards(re.findall(rf"\b{PREFIX}\w+", circuit), tech, "tt", **options)
        control = "\n".join(commands)
        (tmp_path / "a.cir").write_text(f"* a\n{models}{circuit}\n.control\n{control}\nquit\n.endc\n.end\n")
        log, status = watch(tmp_path / "a.cir", tmp_path / "a.log", 60)
        assert (status, cause_in(log), warnings_in(log)) == (0, None, [])
        return [float(value) for value in re.findall(r"^\S+ = (\S+)$", log, re.MULTILINE)]

    return run


@pytest.mark.parametrize(
    ("device", "femtofarads"),
    [
        ("X1 0 a {}diode_pw2nd_05v5 area=100e12 perim=40e6", 135),  # 1.34 fF/µm² and 0.036 fF/µm
        ("X1 0 a {}diode_pw2nd_05v5 area=50e12 perim=20e6 m=2", 135),
        ("X1 a a 0 {}res_generic_nd w=10 l=10", 135),
        ("X1 a a 0 {}res_generic_nd w=5 l=10 m=2", 135),
        ("X1 a a 0 {}res_generic_nd__hv w=5 l=10 m=2", 90),
        ("X1 a 0 pair m=2\n.subckt pair a b\nX1 b a {}diode_pw2nd_05v5 area=25e12 perim=10e6 m=2\n.ends", 135),
        ("X1 a a 0 {}res_generic_nd__hv w=10 l=10", 88),  # 0.85 fF/µm² and 0.085 fF/µm
    ],
)
def test_a_junction_has_its_true_capacitance_in_every_analysis(printed, device, femtofarads):
    measure = "ac lin 1 1k 1k", "print imag(i(va))"
    currents = printed(f"{device.format(PREFIX)}\nVa a 0 0 ac 1", *measure, *measure)
    assert [-current / (2e-12 * math.pi) for current in currents] == pytest.approx([femtofarads] * 2, rel=0.02)


def test_a_count_reaches_the_resistor_beside_a_junction(printed):
    circuit = "".join(f"X{m} p{m} 0 0 {PREFIX}res_generic_nd__hv w=1 l=9 m={m}\nV{m} p{m} 0 1\n" for m in (1, 3))
    assert printed(circuit, "op", "print i(v3)/i(v1)") == pytest.approx([3])


def test_a_transistor_keeps_its_inner_name_and_its_mismatch(printed):
    circuit = "".join(f"XM{n} a a 0 0 {PREFIX}nfet_01v8 w=1 l=1\n" for n in (1, 2)) + "Va a 0 0.8"
    probes = ["op", *(f"print @m.xm{n}.m{PREFIX}nfet_01v8[gm]" for n in (1, 2))]
    first, second = printed(circuit, *probes)
    assert first == second > 1e-5
    assert len(set(printed(circuit, *probes, mismatch=True))) == 2
    assert len(set(printed(f"{circuit}\n.param mc_mm_switch=1", *probes))) == 2


def test_a_size_on_the_edge_of_two_bins_takes_the_larger_however_it_is_written(printed):
    sizes = "w=0.55 l=0.18", "w={1.1/2} l={0.36/2}", "w=0.5501 l=0.1801"
    circuit = "".join(f"X{n} a{n} a{n} 0 0 {PREFIX}nfet_01v8 {size}\nV{n} a{n} 0 0.8\n" for n, size in enumerate(sizes))
    plain, computed, larger = printed(circuit, "op", *(f"print i(v{n})" for n in range(3)))
    assert plain == computed == pytest.approx(larger, rel=2e-3)


def test_a_bipolar_follows_the_diode_law(printed):
    circuit = f"X1 0 0 e {PREFIX}pnp_05v5_W3p40L3p40\nI1 0 e 1u"
    low, high = printed(circuit, "op", "print v(e)", "alter i1 10u", "op", "print v(e)")
    assert high - low == pytest.approx(0.02586 * math.log(10), rel=0.05)


def test_only_the_named_devices_come(tech):
    text = foundry_cards([f"{PREFIX}RES_generic_m1"], tech, "tt")
    assert text.count(".model") == 1
    assert len(text) < 2000
    assert {f"{PREFIX}res_generic_m1", f"{PREFIX}cap_var_lvt"} <= foundry_names(tech)
    with pytest.raises(InputError, match=f"no model {PREFIX}nfet_1v8. Did you mean '{PREFIX}nfet_01v8'"):
        foundry_cards([f"{PREFIX}nfet_1v8"], tech, "tt")
