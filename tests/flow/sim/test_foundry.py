"""The foundry's cards for a few devices. crosscheck/test_simulation.py holds them against the whole library."""

import itertools
import math
import re

import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.sim.foundry import foundry_cards, foundry_names
from ranvier.flow.sim.models import with_shared_cards
from ranvier.flow.sim.ngspice import cause_in, warnings_in, watch
from ranvier.flow.sim.waves import read_raw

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


@pytest.mark.parametrize("corner", ["tt", "ss"])
def test_shared_cards_give_the_values_of_the_foundrys_subcircuits(tech, tmp_path, corner):
    sizes = ["w=8 l=0.5 nf=4", "W=8 L=0.5", "w=1e+06u l=500000u m=3 mult=3", "w=3 l=1 ad=1 pd=7 nrd=0.2 sa=0.3 sb=2"]
    kinds = itertools.product(("nfet_01v8", "pfet_01v8_lvt", "nfet_g5v0d10v5"), sizes)
    cards = [f"X{n} d{n} g 0 0 {PREFIX}{kind} {size}" for n, (kind, size) in enumerate(kinds)]
    kept = [f"X12 d12 g 0 0 {PREFIX}nfet_01v8 w={{wide}} l=1", ".param wide=2", "Xpair d13 g pair m=2"]
    cards += [*kept, ".subckt pair d g", f"X1 d g 0 0 {PREFIX}nfet_01v8 w=1 l=1 m=2", ".ends"]
    bench = ["Vg g 0 0.9 ac 0.1", *(f"V{n} d{n} 0 0.4 ac 1" for n in range(14))]
    bench += [".control", "ac lin 1 1g 1g", "write ac.raw", "quit", ".endc", ".end"]

    def currents(circuit):
        models = foundry_cards(re.findall(rf"\b{PREFIX}\w+", " ".join(circuit)), tech, corner)
        (tmp_path / "a.cir").write_text("\n".join(("* a", models, *circuit, *bench)))
        assert cause_in(watch(tmp_path / "a.cir", tmp_path / "a.log", 60)[0]) is None
        vectors = read_raw((tmp_path / "ac.raw").read_bytes())
        return [vectors[f"i(v{n})"][0] for n in range(14)]

    shared = with_shared_cards(cards, tech, corner)
    assert [card for card in shared if card in kept] == kept
    assert sum(card.startswith("MX") for card in shared) == 13
    assert currents(shared) == pytest.approx(currents(cards), rel=1e-6)


def test_a_transistor_that_is_not_plain_stays_a_subcircuit(tech):
    cards = [f"X1 d g 0 0 {PREFIX}nfet_01v8 {size}" for size in ("w=1 l=900", "w={agauss(1,1,3)} l=1", "w=1 l=1 mul=4")]
    assert with_shared_cards(cards, tech, "tt") == cards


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
