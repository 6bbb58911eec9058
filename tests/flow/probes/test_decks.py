"""Probes in users' decks, which must run just as they do without."""

from dataclasses import replace

import pytest
from own_decks import PINS, TRANSISTORS, run
from probing import probed

from ranvier.flow.sim import Dut

HEAD = "* deck\nVdd vdd 0 1.8\nVin in 0 dc 0.8 ac 1 pulse(0 1.8 1u 1n 1n 1u 2u)\nX1 in out vdd 0 own\n"
GM = "@m.x1.x1.xm1.msky130_fd_pr__nfet_01v8[gm]"
DECKS = {
    "own saves": (".option savecurrents\n.control\nac dec 3 1k 1meg\nmeas ac m max vm(out)\n.endc", "ac op", "dc"),
    "uic": (f".control\nsave v(out)\ntran 50n 5u uic\nmeas tran m max v(out)\nprint {GM}\n.endc", "tran", "in"),
    "two copies": ("X2 in o2 vdd 0 own\n.tran 50n 5u\n.meas tran m max v(out)", "tran tran", "dc in"),
    "text": (".control\nset filetype=ascii\ndc vin 0 1 0.5\nmeas dc m max v(out)\ndc temp 0 50 25\n.endc", "dc dc", ""),
}


@pytest.mark.parametrize(("cards", "kinds", "moments"), DECKS.values(), ids=DECKS)
def test_each_analysis_is_kept_and_the_deck_measures_the_same(cards, kinds, moments, tech, tmp_path):
    flat = kinds == "dc dc"
    plain = run(tmp_path, TRANSISTORS.replace("{}", " ".join(PINS)), HEAD + cards, flat=flat)
    design = plain.spec.design
    dut = Dut(replace(design.schematic, origin=None) if flat else design.schematic, tech, tmp_path, design.params)
    values, kept = probed(dut, plain.spec.benches[0].bench.bench(tech).run, ["out", "gm(x1/xm1)"], ["dc", "in"])
    assert values == plain.values and not kept.notes
    assert [traces.kind for traces in kept.traces] == kinds.split()
    assert [bias.moment for bias in kept.biases] == moments.split()
    assert abs(kept.traces[0]["v(out)"]).max() == pytest.approx(values["m"], rel=1e-5)
