from statistics import fmean

import pytest
from sweeps import assert_clean

from ranvier.flow.circuit import Circuit
from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.extract import extract
from ranvier.flow.primitives import ratioed_resistors

OHMS = {("a", "vss"): 20e3, ("b", "vss"): 73e3, ("c", "vss"): 31e3}


def test_each_has_its_value_and_all_have_one_centroid(tech, tmp_path):
    c = Circuit("ratioed", ports="a b c", supplies="vss")
    c.add("bank", ratioed_resistors(OHMS, segment=9e3, body="vss", device="res_high_po", w=0.35))
    dut = Dut(c.netlist(tech), tech, tmp_path)
    sources = "\n".join(f"I{net} 0 {net} 1u" for net in "abc")
    (op,) = dut.simulate("ohms", f"{dut.instance(vss='0')}\n{sources}", "op")
    assert [op.v(net)[0] / 1e-6 for net in "abc"] == pytest.approx(list(OHMS.values()), rel=0.01)

    drawn = [device for device in extract(assert_clean(c, tech, tmp_path), tech).devices if len(set(device.nets)) > 1]
    by_length = {
        length: [d.at[0] for d in drawn if d.params["l"] == length] for length in {d.params["l"] for d in drawn}
    }
    assert sorted(map(len, by_length.values())) == [2, 4, 8]
    assert max(map(fmean, by_length.values())) - min(map(fmean, by_length.values())) < 1e-6


@pytest.mark.parametrize(("ohms", "segment"), [({}, 1e3), (OHMS, 0), ({("a", "b"): -1e3}, 1e3), (OHMS, 10)])
def test_what_cannot_be_drawn_is_refused(ohms, segment, tech):
    with pytest.raises(ParameterError):
        ratioed_resistors(ohms, segment=segment, body="vss").devices(tech)
