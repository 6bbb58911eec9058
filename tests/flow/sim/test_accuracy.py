"""Named accuracies, pacing and retries."""

import math
from typing import get_args

import numpy as np
import pytest

from ranvier.flow.dut import Dut
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.netlist import Netlist, Parasitic
from ranvier.flow.periodic import NotPeriodic
from ranvier.flow.sim.accuracy import ACCURACIES, Accuracy
from ranvier.flow.sim.pacing import Pace, follow
from ranvier.sims.lib.stimuli import piecewise

LOW_PASS = Netlist("rc", ("a", "b"), (), (Parasitic("b", "0", 1e-9),), (Parasitic("a", "b", 1e3),))
STEP = "Xdut a b dut\nVa a 0 pwl(0 0 1n 1)\n"


@pytest.fixture
def dut(tech, tmp_path):
    return Dut(LOW_PASS, tech, tmp_path)


def options_in(deck):
    (line,) = (line for line in deck.read_text().splitlines() if line.startswith(".option gmin"))
    return dict(word.split("=") for word in line.split()[1:])


def error(waves):
    return np.abs(waves.v("b") - (1 - np.exp(-np.maximum(waves.sweep - 0.5e-9, 0) / 1e-6))).max()


def test_ngspice_takes_every_accuracy(dut):
    assert set(ACCURACIES) == set(get_args(Accuracy))
    for accuracy in ACCURACIES:
        (waves,) = dut.simulate(accuracy, STEP, "tran 10n 3u", accuracy=accuracy)
        assert error(waves) < 1e-3
    assert not dut.warnings and len({str(options_in(deck)) for deck in dut.decks}) == len(ACCURACIES)


def test_a_users_options_override_the_accuracy_and_the_hold(dut):
    dut.simulate("own", STEP, "op", accuracy="switching", hold=1e-6, reltol=5e-3, gmin=1e-9)
    found = options_in(dut.decks[-1])
    assert (found["reltol"], found["gmin"], found["method"]) == ("0.005", "1e-09", "gear")


@pytest.mark.parametrize("hold", [1e-6, 0.4e-3, 0.5e-3, 0.1, 5])
def test_the_simulator_drains_no_more_than_a_thousandth_of_a_held_picofarad(dut, hold):
    dut.simulate("held", STEP, "op", accuracy="paced", hold=hold)
    assert float(options_in(dut.decks[-1])["gmin"]) * hold / 1e-12 < 1e-3


@pytest.mark.parametrize(
    ("given", "message"),
    [({"accuracy": "precis"}, "unknown accuracy 'precis'.*precise"), ({"accuracy": 1e-6}, "unknown accuracy")]
    + [({"hold": hold}, "in seconds") for hold in (-1, math.nan, "1m")],
)
def test_a_bad_accuracy_or_hold_is_refused(dut, given, message):
    with pytest.raises(InputError, match=message):
        dut.simulate("bad", STEP, "op", **given)


def test_a_periodic_analysis_takes_an_accuracy(dut):
    cards = "Xdut a b dut\nVa a 0 pulse(0 1 0 1n 1n 5u 10u)"
    response = dut.periodic("p", cards, output="b", period=10e-6, reads=[39e-6], accuracy="paced_sampling", fine=True)
    assert abs(response.gain({"Va": 1}, 0)) == pytest.approx(1, rel=1e-3)
    assert response.deck.name == "p_fine.cir" and options_in(response.deck)["method"] == "gear"


@pytest.mark.parametrize("accuracy", ["switching", "paced_sampling"])
def test_a_run_that_fails_its_check_is_made_again_in_finer_steps(tech, tmp_path, accuracy):
    small = Netlist("rc", ("a", "b"), (), (Parasitic("b", "0", 1e-13),), (Parasitic("a", "b", 1e7),))
    dut = Dut(small, tech, tmp_path)

    def run(fine):
        return dut.simulate("rc", STEP, "tran 10u 500u", accuracy=accuracy, fine=fine)[0]

    limit = error(run(False)) / 2
    assert error(dut.retry(run, lambda waves: error(waves) < limit)) < limit
    assert [deck.stem for deck in dut.decks[1:]] == ["rc", "rc_fine"]


def test_a_run_that_passes_is_made_once(dut):
    assert dut.retry(lambda fine: fine, lambda fine: True) is False
    assert dut.retry(lambda fine: fine, lambda fine: True, fine=True) is True


@pytest.mark.parametrize("verdict", [False, None])
def test_a_check_that_fails_twice_fails_the_bench(dut, verdict):
    with pytest.raises(DesignError, match=r"it rings, even in finer steps.*rc_fine\.cir"):
        dut.retry(lambda fine: dut.simulate("rc", STEP, "op", fine=fine), lambda waves: verdict, "it rings")


def test_only_a_failure_that_steps_can_cause_is_retried(dut):
    def run(fine, failure):
        if not fine:
            raise failure
        return "again"

    assert dut.retry(lambda fine: run(fine, NotPeriodic("it drifts"))) == "again"
    with pytest.raises(DesignError, match="no output"):
        dut.retry(lambda fine: run(fine, DesignError("no output")))


@pytest.mark.parametrize("fine", [False, True])
def test_a_paced_clock_keeps_steps_short_only_while_the_logic_answers(dut, fine):
    rises, delay = np.array([10e-6, 20e-6]), 5e-9
    cards = "Xdut a b dut\n" + piecewise("a", *Pace.through(delay, fine).clock(rises, 10e-6))
    (waves,) = dut.simulate("paced", cards, "tran 1u 24u", accuracy="paced")
    starts, steps = waves.sweep[:-1], np.diff(waves.sweep)
    for edge in (*rises, *(rises - 5e-6 if fine else ())):
        assert steps[(starts > edge) & (starts < edge + delay)].max() < delay / (14 if fine else 7)
    assert steps.max() > 0.4e-6
    assert np.interp([4e-6, 6e-6, 10e-6, 11e-6], waves.sweep, waves.v("a")) == pytest.approx([1, 0, 0.5, 1])


@pytest.mark.parametrize(("above", "during", "lower"), [(None, None, True), (0.5, "on", False)])
def test_steps_follow_a_node_while_it_moves(dut, above, during, lower):
    cards = "Xdut a b dut\nVa a 0 pwl(0 0 1m 0 1.2m 1)\nVon on 0 1\n" + follow("pace", {"a": 50}, above, during)
    (waves,) = dut.simulate("followed", cards, "tran 100u 5m", accuracy="paced_timing")
    below, beyond, _, still = np.histogram(waves.sweep, [1e-3, 1.1e-3, 1.2e-3, 2e-3, 5e-3])[0]
    assert beyond > 50 > still and (below > 50) == lower


def test_a_pace_that_would_do_nothing_is_refused():
    with pytest.raises(InputError, match="not above 0"):
        Pace.through(0)
    with pytest.raises(InputError, match="needs a node"):
        follow("pace", {})
