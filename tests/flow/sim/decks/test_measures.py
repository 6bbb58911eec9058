"""What a deck measures, prints and plots, on a circuit with known answers."""

import math

import pytest
from own_decks import run
from own_netlists import CAP, RES, own

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.sim import Conditions, Dut
from ranvier.flow.sim.decks import plots
from ranvier.flow.units import UNITLESS

RC = f""".subckt own in out vss
XR1 in out vss {RES} L=50
XC1 out vss {CAP} W=30 L=30
.ends
"""
DECK = """* a title, and no card
.lib /somewhere/sky130.lib.spice tt
.include own.spice
* room for a card
X1 in out 0 own
Vin in 0 pulse(0 {supply} 0 1p 1p 1 2) ac 1
.tran 0.2n 1u
.ac dec 100 1k 1g
.meas tran tau when v(out)={supply*0.63212}
.meas tran final find v(out) at=1u
.meas ac corner when vdb(out)=-3.0103
.meas tran twice
+ param='2*tau'   $ unit: s
.end
"""


def measured(folder, deck, supply=1.8):
    (folder / "rc.spice").write_text(deck)
    spec = own(folder, RC, "bench: rc.spice")
    dut = Dut(spec.design.schematic, spec.tech, folder / "decks", spec.design.params, Conditions(supply))
    return spec, spec.benches[0].bench.bench(spec.tech).run(dut)


def test_each_measurement_is_a_metric_at_the_supply_of_its_corner(tmp_path):
    spec, values = measured(tmp_path, DECK, 1.5)
    assert [spec.metrics[name].unit for name in ("tau", "final", "corner", "twice")] == ["s", "V", "Hz", "s"]
    assert values["tau"] == pytest.approx(24.1e3 * 1.82e-12, rel=0.05)  # by the foundry's sheet values
    assert 2 * math.pi * values["corner"] * values["tau"] == pytest.approx(1, rel=0.01)
    assert (values["final"], values["twice"]) == pytest.approx((1.5, 2 * values["tau"]), rel=1e-3)


def test_a_file_of_the_users_is_included_whatever_its_folder_is_called(tmp_path):
    (tmp_path / "sky130_work").mkdir()
    (tmp_path / "sky130_work" / "load.inc").write_text("Cload out 0 1.82p\n")
    loaded = measured(tmp_path, DECK.replace("* room for a card", ".include sky130_work/load.inc"))[1]
    assert loaded["tau"] == pytest.approx(2 * measured(tmp_path, DECK)[1]["tau"], rel=0.02)


@pytest.mark.parametrize(
    ("old", "new", "kind", "said"),
    [
        ("{supply*0.63212}", "5", DesignError, "tau"),
        ("X1 in out 0 own", "R1 in out 1k", InputError, "no instance of own"),
        ("X1 in out 0 own", "X1 in out own", InputError, "rc.spice:5: X1 must have the nets in out vss"),
        (".ac dec 100 1k 1g", "*", InputError, "rc.spice:11: measures a .ac"),
        (".meas", "* ", InputError, "has no .meas line"),
        ("unit: s", "unit: ns", InputError, "plain units, and not in ns"),
        ("unit: s", "unit: V/us", InputError, "plain units"),
        ("unit: s", "unit: %", InputError, "plain units"),
        ("* room for a card", ".include", InputError, "rc.spice:4: .include needs the name of a file"),
    ],
)
def test_a_deck_that_would_prove_nothing_fails(old, new, kind, said, tmp_path):
    with pytest.raises(kind, match=said):
        measured(tmp_path, DECK.replace(old, new))


# 1 kΩ and 1 nF, so τ is 1 µs and the corner 159.15 kHz.
IDEAL = ".subckt own in out vss\nR1 in out 1k\nC1 out vss 1n\n.ends\n"
STEP = "title\nX1 in out 0 own\nVin in 0 dc 1 ac 1 pulse(0 1 0 1p 1p 1 2)\nRl out 0 1e12\n"
CORNER = 1e6 / (2 * math.pi)


def commands(folder, lines, cards="", more=""):
    return run(folder, IDEAL, f"{STEP}{cards}\n.control\n{lines}\n.endc\n", more)


def test_what_is_printed_echoed_or_written_as_one_number_is_a_metric(tmp_path):
    lines = """alter rl 1k
        op
        let power = -i(vin) * v(in)
        let milliamperes = i(vin) * -1000  $ unit: V/V
        print v(out) power, milliamperes
        let resistance = v(in) / abs(i(vin))
        echo "R is $&resistance" > notes.txt
        wrdata out/op.txt v(in,out) @rl[r]
        tran 10n 1u
        print vecmax(v(out)) op1.v(out)"""
    found = commands(tmp_path, lines)
    peak = 0.5 * (1 - math.exp(-2))
    assert {name: (found.values[name], metric.unit) for name, metric in found.metrics.items()} == {
        "v_out": (pytest.approx(0.5), "V"),
        "power": (pytest.approx(0.5e-3), "W"),
        "milliamperes": (pytest.approx(0.5), "V/V"),
        "resistance": (pytest.approx(2000), "ohm"),
        "v_in_out": (pytest.approx(0.5), "V"),
        "rl_r": (1000, UNITLESS),
        "vecmax_v_out": (pytest.approx(peak, rel=1e-3), "V"),
        "op1_v_out": (pytest.approx(0.5), "V"),
    }
    assert (found.folder / "deck_files/notes.txt").read_text() == "R is 2000\n"


def test_a_loop_gives_every_reading_and_a_name_for_each_value_in_it(tmp_path):
    lines = """foreach r 1k 3k
        alter rl $r
        ac dec 50 1k 10meg
        meas ac gain_$r find vm(out) at=1k
        meas ac gain find vm(out) at=1k
        plot vdb(out) title "Gain" xlog
        end"""
    found = commands(tmp_path, lines)
    assert found.values == pytest.approx({"gain_1k": 0.5, "gain_3k": 0.75, "gain": 0.75}, rel=1e-4)
    assert found.metrics["gain"].unit == UNITLESS  # so that its limit may be a bare 50
    assert found.readings == {"gain": pytest.approx([0.5, 0.75], rel=1e-4)}
    assert (found.folder / "deck_1.png").read_bytes().startswith(b"\x89PNG")


def test_one_number_is_told_from_a_vector_through_variables_and_plots(tmp_path):
    lines = """op
        set first = $curplot
        echo $&v(out)
        foreach k 2
        let scaled = v(out) * $k
        end
        print scaled given v(d<0>)
        tf v(out) vin
        print all
        ac dec 1 1 10
        let kept = {$first}.v(in)
        print kept
        setplot previous
        print 2*transfer_function"""
    found = commands(tmp_path, lines, ".csparam given={3}\nVd d<0> 0 0.5")
    ones = dict.fromkeys(("v_out", "transfer_function", "kept"), 1)
    ports = {"output_impedance_at_v_out": 1e3, "vin_input_impedance": 1e12}
    others = {"scaled": 2, "given": 3, "v_d_0": 0.5, "2_times_transfer_function": 2}
    assert found.values == pytest.approx(ones | ports | others, rel=1e-4)


def test_cards_print_both_the_spectrum_and_the_total_of_noise(tmp_path):
    cards = ".noise v(out) vin dec 9 1 1g\n.print noise onoise_spectrum\n.print noise onoise_total"
    found = run(tmp_path, IDEAL, f"{STEP}{cards}\n")
    assert found.values == pytest.approx({"onoise_total": math.sqrt(1.38e-23 * 310.15 / 1e-9)}, rel=0.02)
    assert (found.folder / "deck_1.png").exists()


def test_a_curve_has_the_name_that_the_deck_gave_it(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(plots, "draw", lambda figure, traces, *rest: drawn.extend(trace[0] for trace in traces))
    commands(tmp_path, "tran 0.1u 1u\ntran 0.1u 1u\nplot tran1.v(out) v(in)")
    assert drawn == ["tran1.v(out)", "v(in)"]


def test_a_measurement_that_hides_its_net_voids_the_next(tmp_path):
    """Plain ngspice gives the highest value for both."""
    found = commands(tmp_path, "tran 10n 1u\nmeas tran out max v(out)\nmeas tran low min v(out)")
    assert list(found.values) == ["out"] and "has taken the place of that net" in found.failure


def test_cards_count_where_ngspice_takes_them(tmp_path):
    cards = """.param long=0
        .if (long)
        .tran 10n 9u
        .meas tran never max v(out)
        .else
        .tran 10n 1u uic
        .endif
        .subckt page a
        .subckt inner b
        Bt b 0 v=temper
        .temp 125
        .meas tran hot avg v(t) from=0 to=1u
        .ends
        Xi a inner
        .ends
        Xp t page
        .subckt unused a
        Ru a 0 1
        .meas tran neither max v(out)
        .ends"""
    assert run(tmp_path, IDEAL, f"{STEP}{cards}\n").values == pytest.approx({"hot": 125})


def test_a_derived_card_follows_each_run(tmp_path):
    """Plain ngspice repeats the first run's value, or none."""
    cards = ".dc vin 0 1 0.5\n.meas dc top max v(out)\n.meas dc twice param='2*top'"
    found = commands(tmp_path, "alter rl 1k\nrun\nalter rl 3k\nrun", cards)
    assert found.readings["twice"] == pytest.approx([1, 1.5])


def test_a_value_that_is_rescaled_in_place_has_one_reading(tmp_path):
    found = commands(tmp_path, "ac dec 99 1k 10meg\nmeas ac f when vdb(out)=-3.0103\nlet f = f/1k\nprint f")
    assert (found.values, found.readings) == ({"f": pytest.approx(CORNER / 1e3, rel=1e-3)}, {})


def test_cards_print_plot_and_take_distortion(tmp_path):
    cards = "Bd d 0 v=sin(2*pi*1meg*time) + 0.1*sin(2*pi*3meg*time)\n.param stop=3u\n.tran 1n {stop}\n.op"
    found = run(tmp_path, IDEAL, f"{STEP}{cards}\n.print op v(out)\n.four 1meg v(d)\n.plot tran v(out)\n")
    assert found.values == pytest.approx({"v_out": 1, "thd_v_d": 0.1}, rel=2e-3)
    assert (found.folder / "deck_1.png").exists()


def test_a_window_may_end_where_the_sweep_was_asked_to(tmp_path):
    """Rounding ends the first at 124.9 V, and the second has no point at 3 MHz."""
    lines = """dc vin -40 125 0.1
        meas dc a max v(out) from=-40 to=125
        ac dec 3 1 3meg
        meas ac b max vm(out) from=0 to=3meg"""
    assert commands(tmp_path, lines).values == pytest.approx({"a": 124.9, "b": 1}, rel=1e-3)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("meas tran x pp v(out) from=2u to=3u", "from=2e-06 lies outside"),
        ("meas tran x avg v(out) from=0.5u to=3u", "to=3e-06 lies outside"),
        ("meas tran x pp v(out) from=0.8u to=0.2u", "ends before it starts"),
        ("meas tran x pp v(out) from=1u", "only one point"),
        ("tran 10n 1u 0.5u\nmeas tran x max v(out) from=0 to=1u", "from=0 lies outside"),
        ("dc vin 1 0 -0.1\nmeas dc x integ v(out) from=0.2 to=0.8", "runs downwards"),
        ("meas tran x max v(outt)", "no vector v(outt)"),
        ("let t = 2u\nmeas tran x max v(out) from=t", "from=2e-06 lies outside"),
        ("meas tran x max v(out) from=0.500001u to=0.500002u", "no point of the sweep"),
        ("meas tran x trig at=2u targ v(out) val=0.1 rise=1", "at=2e-06 lies outside"),
        ("ac dec 9 1k 1meg\nmeas ac x max vdb(out) from=1 to=10k", "from=1 lies outside"),
        ("dc temp 0 50 5\nmeas dc x min v(out) from=-40 to=50", "from=-40 lies outside"),
        ("meas tran y max v(out) from=2u\nlet x = y + 1\nprint x", "it needs y"),
        ("let x = 0\nlet x = vecmax(v(missing))\nprint x", "no vector missing"),
        ("foreach level 5 0.1\nmeas tran x when v(out)=$level\nend", "never met"),
        ("let x = log(0)\nprint x", "gave -inf"),
        ("ac lin 1 1meg 1meg\nlet x = v(out)\nprint x", "complex"),
        ("if good > 5\nmeas tran x max v(out)\nend", "never reached"),
    ],
)
def test_what_ngspice_would_answer_with_a_false_number_is_not_measured(lines, said, tmp_path):
    found = commands(tmp_path, f"tran 10n 1u\nmeas tran good find v(out) at=1u\n{lines}")
    assert found.values == {"good": pytest.approx(1 - math.exp(-1), rel=1e-3)}
    assert "x was not measured: " in found.failure and said in found.failure


@pytest.mark.parametrize(
    "line", ["alter rmissing 1k", "setplot ac7", "dc vmissing 0 1 1", "if v(out) > 0\nquit 1\nend"]
)
def test_a_command_that_fails_takes_every_value_with_it(line, tmp_path):
    with pytest.raises(DesignError, match=r"deck.spice:\d+: ") as raised:
        commands(tmp_path, f"op\nprint v(out)\n{line}\nop\nprint v(in)")
    assert not hasattr(raised.value, "values")


def test_a_limit_on_a_plain_number_says_how_it_reads_a_unit(tmp_path):
    found = commands(tmp_path, "op\nlet p = 1.8*i(vin)\nprint p", more="limits: {p: {min: -2mW, max: 5}}")
    assert (found.spec.limits["p"].min, found.spec.limits["p"].max) == (-2e-3, 5)
    assert "'-2mW' is read as -0.002" in " ".join(found.warnings)


def test_a_measurement_that_is_also_printed_has_one_reading_a_run(tmp_path):
    lines = "foreach r 1k 3k\nalter rl $r\nac dec 9 1k 1meg\nmeas ac gain find vm(out) at=1k\nprint gain\nend"
    assert commands(tmp_path, lines).readings == {"gain": pytest.approx([0.5, 0.75], rel=1e-4)}
