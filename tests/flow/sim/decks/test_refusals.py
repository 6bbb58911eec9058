"""What a deck may not do is refused at its line as the spec is read, so that nothing of it runs."""

import pytest
from own_decks import run
from own_netlists import N, P

from ranvier.flow.errors import InputError

DESIGN = f""".param wn=1
.subckt own in out vdd vss
XM1 out in vss vss {N} W={{wn}} L=0.15
XM2 out in vdd vdd {P} W=2 L=0.15
.ends
"""
CARDS = "title\nX1 in out vdd 0 own\nVdd vdd 0 1.8\nVin in 0 0\n.op\n.print op v(out)\n"


def refusal(folder, cards, drawn=False):
    with pytest.raises(InputError) as raised:
        run(folder, DESIGN, CARDS + cards + "\n", drawn=drawn)
    assert not (folder / "decks").exists()
    return str(raised.value)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("shell touch made", "starts another program"),
        ("SHELL\n+ touch made", "starts another program"),
        ("echo `touch made`", "backquote"),
        ("set c = shell\n$c touch made", "no command"),
        ("touch made", "no command"),
        ("pre_shell touch made", "no command"),
        ("alias go shell", "any command"),
        ("set unixcom", "run a program"),
        ("set name = unixcom", "run a program"),
        ("set a = unix\nset {$a}com", "Write the name out"),
        ("source other.cir", "has not read"),
        ("codemodel mine.cm", "loads a program"),
        ("cd ..", "leaves the run's folder"),
        ("echo a > ../made", "outside"),
        ("echo a >>/tmp/made", "outside"),
        ("print v(out)>~/made", "outside"),
        ("wrdata ../made v(out)", "outside"),
        ("wrdata ../absent/made v(out)", "outside"),
        ("write in/../../made.raw", "outside"),
        ("set to = ../made\nwrite $to", "outside"),
        ("set dot = .\nwrite {$dot}{$dot}/made", "outside"),
        ("foreach to here /made\nwrdata $to v(out)\nend", "outside"),
        ("write $inputdir/made.raw", "cannot be told"),
        ("set rawfile = /made\nwrite", "write outside"),
        ('set arrow = ">"\necho a $arrow /made', "< or >"),
        ("echo a '>' /made", "outside"),
        ("let high = v(out) > 1", "gt or lt"),
        ("option to=/made\nwrite $to\nset to = here", "outside"),
        ("write $PATH/made\nset path = here", "cannot be told"),
        ("write $inputdir/made\nset inputdir = here", "cannot be told"),
        ('option arrow=">"', "< or >"),
        ("echo Command: touch made > own.raw\nload own.raw", "only 'write'"),
        ("load earlier.raw", "not of this run"),
        ("altr vdd 1", "Did you mean 'alter'"),
        ("tran 1p 1", "the limit is"),
        ("foreach stop 1n 10\ntran 1p $stop\nend", "the limit is"),
        ("while 1", "never closed"),
        ("alterparam wn=2", "resize the design"),
    ],
)
def test_a_command_is_refused_through_any_include(lines, said, tmp_path):
    (tmp_path / "inner.lib").write_text(f".lib part\n.control\n{lines}\n.endc\n.endl\n")
    (tmp_path / "outer.inc").write_text(".lib inner.lib part\n")
    found = refusal(tmp_path, ".include outer.inc")
    assert said in found and ("inner.lib:3: " in found or "inner.lib:4: " in found)


def test_what_would_be_lost_or_gained_unseen_is_refused(tmp_path):
    (tmp_path / "sky130_fd_pr__load.spice").write_text("Cl out 0 1p\n")
    assert "load.spice:1: would be lost" in refusal(tmp_path, ".include sky130_fd_pr__load.spice")
    probe = f".print op @m.x1.xm1.m{N}[von]"
    assert "deck.spice:7: @m.x1.xm1" in refusal(tmp_path, probe, drawn=True)
    with pytest.raises(InputError, match="global net bias would drive a net inside own"):
        run(
            tmp_path,
            DESIGN.replace("out in vss", "bias in vss").replace("XM2 out in", "XM2 out bias"),
            CARDS + ".global bias\nVb bias 0 0\n",
            drawn=True,
        )
    with pytest.raises(InputError, match=r"own\.spice:5: xschem found no symbol buffer, so x5 would vanish"):
        run(tmp_path, DESIGN.replace(".ends", "*  x5 -  buffer  IS MISSING !!!!\n.ends"), CARDS)


def test_what_a_control_block_includes_are_commands(tmp_path):
    (tmp_path / "more.inc").write_text("op\nlet twice = 2*v(vdd)\nprint twice\n")
    assert run(tmp_path, DESIGN, CARDS + ".control\n.include more.inc\n.endc\n").values["twice"] == pytest.approx(3.6)
    (other := tmp_path / "other").mkdir()
    (other / "more.inc").write_text("shell touch made\n")
    assert "more.inc:1: shell starts" in refusal(other, ".control\n.include more.inc\n.endc")


@pytest.mark.parametrize(
    ("cards", "said"),
    [
        ("*# shell touch made", "starts another program"),
        (".option measoutfile=/made", "write outside"),
        (".model other d_process(process_file=touch)", "runs another program"),
        (".model src filesource(file=absent.txt)", "absent.txt is not there"),
        (".include /designs/sky130_amp/loads.spice", "is not there"),
        (".tran 20p 10", "the limit is"),
        (".meas dc a max v(out) from=1>made\n.dc vin 0 1 1", "a program or a file"),
        ('.option text="`touch made`"', "a program or a file"),
        (".meas dc a maxx v(out)", "Did you mean 'max'"),
        ("Cl out 0 {2*suply}", "'suply' is not defined. Did you mean 'supply'"),
        ("D1 out 0 clamp", "names no model"),
        (".temp 0 50", "one temperature"),
        (".model src filesource(amplscale=[1])", "names none"),
        (".step param x 1 2 1", "no card"),
        (".option scale=1", "scale of 1u"),
        ("X2 out 0 lod", "unknown device or subcircuit"),
        ("X2 out 0 load\n.subckt load a b\n.ends", "load is empty"),
        ("X2 in out vdd 0 own m=2", "not the design's"),
        (".subckt own a out vdd vss\n.ends", "no port 'a'"),
        (".subckt loop a\nX1 a loop\n.ends\nX2 out loop", "contains itself"),
    ],
)
def test_a_card_is_refused_at_its_line(cards, said, tmp_path):
    found = refusal(tmp_path, cards + "\n.print tran v(out)" * cards.startswith(".tran"))
    assert said in found and ("deck.spice:7: " in found or "deck.spice:8: " in found)


def test_a_deck_that_flattens_to_millions_is_refused(tmp_path):
    cells = "".join(
        f".subckt c{n} a\n" + "".join(f"X{k} a c{n + 1}\n" for k in range(10)) + ".ends\n" for n in range(9)
    )
    assert "more than the limit" in refusal(tmp_path, f"{cells}.subckt c9 a\nR1 a 0 1\n.ends\nX2 out c0")


def test_a_device_of_the_design_is_altered_on_the_schematic_alone(tmp_path):
    lines = f".control\nalter @m.x1.xm1.m{N}[delvto] = -1.3\n.endc"
    assert "no layout could follow" in refusal(tmp_path, lines, drawn=True)
    assert run(tmp_path, DESIGN, f"{CARDS}{lines}\n").values["v_out"] < 1.7


def test_a_projects_own_folder_of_results_gets_a_namesake_in_the_runs(tmp_path):
    (tmp_path / "data").mkdir()
    (home := tmp_path / "spice").mkdir()
    found = run(home, DESIGN, f"{CARDS}.control\necho kept > ../data/note\n.endc\n")
    assert (found.folder / "deck_files/data/note").read_text() == "kept\n" and not list((tmp_path / "data").iterdir())
    assert "../data goes into the run's folder" in " ".join(found.warnings)
