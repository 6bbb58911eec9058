"""A seeded sweep of pairs and mirrors: centroids on the GDS, and ratios by ngspice with the drawn stress."""

import pytest
from matched_groups import allows_a_centroid, centroid_distance, random_group
from own_netlists import clean, own

from ranvier.flow.extract import extract
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim import Conditions, Dut

DENSITIES = 1e-9, 2e-7, 2e-6  # A for each square of gate: from weak to strong inversion


def ratios(netlist, drains, squares, sign, tech, folder):
    """Of each drain's current to the first's, with all gates and drains at the first's voltage as a diode."""
    dut = Dut(netlist, tech, folder, conditions=Conditions(temperature=27))
    nets = {port: "d0" if port[0] == "g" else "0" for port in netlist.ports if port not in drains}
    outputs = list(drains)[1:]
    cards = [dut.instance(**nets), "Iin 0 d0 0", "Ecopy copy 0 d0 0 1", *(f"V{net} copy {net} 0" for net in outputs)]
    amps = [sign * density * squares for density in DENSITIES]
    results = dut.simulate("ratios", "\n".join(cards), *(f"dc Iin {each} {each} 1" for each in amps), gmin=1e-16)
    return [result.i(f"v{net}")[0] / each for result, each in zip(results, amps, strict=True) for net in outputs]


@pytest.mark.parametrize("seed", range(90))
def test_a_group_shares_its_centroid_and_keeps_its_ratios(seed, tech, tmp_path):
    text, fingers = random_group(seed)
    spec = own(tmp_path, text)
    drawn, given = extract(clean(spec, tmp_path), tech).netlist, spec.design.simulated
    first = given.devices[0]
    squares, sign = first.params["w"] * first.params.get("m", 1) / first.params["l"], -1 if first.type[0] == "p" else 1
    wanted, found = (
        ratios(Netlist("own", given.ports, each.devices), fingers, squares, sign, tech, tmp_path)
        for each in (given, drawn)
    )
    distance, error = centroid_distance(drawn, fingers), max(abs(a / b - 1) for a, b in zip(found, wanted, strict=True))
    print(f"{first.type} {list(fingers.values())}: {distance:.3f} um, {error:.2%}")
    assert distance <= 0.1 or not allows_a_centroid(fingers.values())
    assert error <= 0.02
