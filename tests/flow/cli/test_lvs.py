import json

import pytest
from lvs_drawing import Drawing, standard_cell

NAME = "sky130_fd_sc_hd__nand2_1"


@pytest.fixture
def files(tech, tmp_path):
    source, netlist = standard_cell(tech, "nand2_1")
    (tmp_path / "a.spice").write_text(netlist.read_text())
    return source.path, tmp_path / "a.spice"


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new, 1))


def test_a_match(ranvier, files):
    done = ranvier("lvs", *files)
    assert (done.returncode, done.stdout) == (0, f"{NAME}: match; compared 4 devices on 8 nets\n")


def test_a_mismatch_as_json_against_a_subcircuit_of_another_name(ranvier, files):
    edit(files[1], "w=650000u", "w=840000u")
    edit(files[1], f".subckt {NAME}", ".subckt mine")
    done = ranvier("lvs", *files, "--top", NAME, "--subckt", "mine", "--json")
    document = json.loads(done.stdout)
    (problem,) = document["problems"]
    assert (done.returncode, document["status"], document["devices"], problem["kind"]) == (1, "fail", 4, "size")
    assert "w=0.65" in problem["message"] and "w=0.84" in problem["message"]
    assert 0 < problem["x"] < 1.38 and problem["y"] == 0.56


def test_no_devices_is_a_failure(ranvier, tech):
    source, netlist = standard_cell(tech, "fill_1")
    done = ranvier("lvs", source.path, netlist)
    assert done.returncode == 1 and "nothing was compared" in done.stdout


def test_a_broken_device_is_a_mismatch_with_its_place(ranvier, tech, files, tmp_path):
    Drawing(tech, NAME).transistor().box("lvtn", 0, 0, 1, 0.5).layout.write(str(tmp_path / "a.gds"))
    done = ranvier("lvs", tmp_path / "a.gds", files[1], "--json")
    (problem,) = json.loads(done.stdout)["problems"]
    assert (done.returncode, problem["kind"], problem["x"]) == (1, "broken device", 0.375)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("nfet_01v8", "nfet_01v9", "an unknown device"),
        (f".subckt {NAME}", ".subckt spare a\n.ends\n.subckt other", f"has no subcircuit '{NAME}'"),
        (".ends", f"Xself A B VGND VNB VPB VPWR Y {NAME}\n.ends", "recursive"),
    ],
)
def test_a_bad_netlist_gets_status_2_and_its_cause(ranvier, files, old, new, cause):
    edit(files[1], old, new)
    done = ranvier("lvs", *files, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "a.spice" in done.stderr and cause in done.stderr
