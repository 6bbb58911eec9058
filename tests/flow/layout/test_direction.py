"""Direction of the placer and the router, judged by what can be read back from the GDS."""

from dataclasses import dataclass, replace

import klayout.db as db
import pytest
from sweeps import assert_clean, laid_out

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.layout import lay_out
from ranvier.flow.layout.block import lay_out_for
from ranvier.flow.primitives import Size, fet, fet_pair, guarded, poly_resistor


def nfet(d, g, s="vss", **size):
    return fet(Size(**size), d=d, g=g, s=s, b="vss")


def centres(circuit, tech, folder):
    """Of each transistor, by its gate's net."""
    return {device.nets[1]: device.at for device in extract(laid_out(circuit, tech, folder), tech).netlist.devices}


def chain():
    """A row of three, in which `a` has a net to each of the others, and they have two to each other."""
    c = Circuit("chain", ports="a b c vss")
    c.add("a", nfet("ab", "a", "ac", w=20, l=2, fingers=10))
    c.add("b", nfet("ab", "b", "bc", w=20, l=2, fingers=10))
    c.add("c", nfet("ac", "c", "bc", w=20, l=2, fingers=10))
    return c


@pytest.mark.parametrize("net", ["ab", "ac", "bc"])
def test_a_heavy_net_deep_in_a_block_has_its_parts_together(net, tech, tmp_path):
    c = Circuit("outer", ports="a b c vss")
    c.add("inner", guarded(chain(), substrate="vss"))
    c.weigh(f"inner.{net}", weight=30)
    c.weigh(*(f"inner.{other}" for other in {"ab", "ac", "bc"} - {net}), weight=0.5)
    at = centres(c, tech, tmp_path)
    apart = {a + b: abs(at[a][1] - at[b][1]) for a, b in ("ab", "ac", "bc")}
    assert apart[net] < 0.7 * max(apart.values())


def test_a_weight_needs_a_routed_net(tech):
    c = chain()
    c.weigh("abb", weight=2)
    with pytest.raises(InputError, match=r"no wire is routed for net 'abb'\. Did you mean 'ab'"):
        c.devices(tech)


def amplifier():
    """Each transistor has a gate net of its own name. `foot` and `head` are in the block `bias`."""
    bias = Circuit("bias", ports="foot head tail vss")
    bias.add("foot", nfet("low", "foot", w=6))
    bias.add("head", nfet("tail", "head", "low", w=4))
    c = Circuit("amplifier", ports="inp inn out", supplies="vss")
    c.mirror(("inp", "inn"), ("x", "out"), ("cascode", "cascode_m"))
    c.add_centred("inp", fet_pair(Size(w=16, fingers=4), d=("x", "out"), g=("inp", "inn"), s="tail", b="vss"))
    c.add_mirrored("cascode", nfet("x", "cascode", "top", w=4))
    c.add("bias", bias)
    c.add("long", nfet("top", "long", w=2, l=6, fingers=1))
    c.add("small", nfet("out", "small"))
    return c


def gates(circuit, tech, folder):
    """The box round each transistor's gates in µm, by its path, and the layout, which is clean."""
    extraction, boxes = extract(layout := assert_clean(circuit, tech, folder), tech), {}
    for device in extraction.netlist.devices:
        boxes[device.nets[1]] = boxes.get(device.nets[1], db.DBox()) + extraction.body(device.name).bbox().to_dtype(
            1e-3
        )
    return boxes, layout


def test_parts_go_where_they_are_told(tech, tmp_path):
    c = amplifier()
    c.place("small", above="inp", left_of="long")
    c.place("long", beside="cascode_m", turn=90)
    c.place("bias.head", below="bias.foot", in_row_with="cascode")
    at, _ = gates(c, tech, tmp_path)
    assert at["small"].bottom > at["inp"].top
    assert at["small"].right < at["long"].left
    assert (at["long"].width(), at["long"].height()) == pytest.approx((2, 6))
    assert abs(at["long"].center().x - at["cascode_m"].center().x) < 7
    assert at["long"].bottom < at["cascode_m"].top and at["cascode_m"].bottom < at["long"].top
    assert at["head"].top < at["foot"].bottom
    assert at["head"].center().y == pytest.approx(at["cascode"].center().y, abs=1.4)  # the straps lie to one side


def test_fixed_parts_and_keep_outs_are_where_they_were_put(tech, tmp_path):
    c = amplifier()
    c.outline = 50, 40
    c.place("small", at=(38, 27))
    c.keep_out(box=(3, 3, 27, 12))
    c.keep_out(over="long")
    c.keep_out(over="inp")
    at, layout = gates(c, tech, tmp_path)

    def shapes(layer):
        return db.Region(layout.top.begin_shapes_rec(layout.layout.layer(*tech.layers[layer])))

    outline = shapes(tech.drawing.layers["boundary"]).bbox()
    assert (outline.width(), outline.height()) == (50000, 40000)
    corner = at["small"].p1 - outline.to_dtype(1e-3).p1
    assert 38 < corner.x < 40 and 27 < corner.y < 31
    box = db.Region(db.Box(3000, 3000, 27000, 12000).moved(db.Vector(outline.p1)))
    for layer in ("diff", "tap", "poly", "li1", "met1", "met2", "met3", "met4"):
        assert (shapes(layer) & box).is_empty(), layer
    for layer in ("met2", "met3", "met4"):
        assert (shapes(layer) & db.Region(at["long"].to_itype(1e-3))).is_empty(), layer


def test_a_wish_that_holds_already_changes_no_byte(tech, tmp_path):
    at, c = centres(amplifier(), tech, tmp_path), amplifier()
    c.stack(*sorted(("inp", "long", "small"), key=lambda name: at[name][1])[::2])
    assert lay_out(c, tech) == lay_out(amplifier(), tech)


@pytest.mark.parametrize(
    ("direct", "message"),
    [
        (lambda c: c.place("small", over="inp"), "cannot be placed 'over'"),
        (lambda c: c.place("small", above="bias.feet"), "no part 'bias.feet'. Did you mean 'bias.foot'"),
        (lambda c: c.place("small", turn=45), "turned by 0, 90, 180 or 270"),
        (lambda c: c.place("small", at=(1, 1)), "Give the cell an outline"),
        (lambda c: c.place("small", above="inp", below="inp"), "other directions say the opposite"),
        (lambda c: c.place("cascode", above="cascode_m"), "cannot place 'cascode' above 'cascode_m'"),
        (lambda c: c.place("cascode", in_column_with="inp"), "cannot place 'cascode' in column with 'inp'"),
        (lambda c: c.keep_out(over="inp", layers="met9"), "no wire is routed on 'met9'"),
        (lambda c: c.pins("inp", side="north"), "'north' is no side"),
    ],
)
def test_what_cannot_be_met_is_refused(direct, message, tech):
    with pytest.raises(InputError, match=message):
        direct(c := amplifier())
        lay_out(c, tech)


@pytest.mark.parametrize(
    ("direct", "message"),
    [
        (lambda c: c.place("inp", at=(5, 10)), r"lies on the axis of symmetry. The nearest legal place is \[2\d"),
        (lambda c: c.place("cascode", at=(24, 10)), "would overlap its mirror image"),
        (lambda c: c.place("small", at=(49, 10)), "would not lie inside the supply rings"),
        (lambda c: c.keep_out(box=(0, 0, 9, 9)), r"reaches the supply rings of the outline. Keep it within \[2"),
    ],
)
def test_a_place_that_the_outline_does_not_have_is_refused(direct, message, tech):
    c = amplifier()
    c.outline = 50, 40
    direct(c)
    with pytest.raises(InputError, match=message):
        lay_out(c, tech)


def test_a_released_constraint_that_is_missed_gets_a_warning(tech):
    inner = Circuit("inner", ports="a b vss")
    inner.add("m", nfet("a", "b"))
    inner.pins("a", side="left")
    c = Circuit("column", ports="a b vss")
    for name in ("first", "second", "third"):
        c.add(name, inner)
    c.along_bus(["a", "b"], shield="vss")
    c.stack("third", "first")
    c.aspect_ratio = 10
    sides, order, shape = lay_out_for(c, tech)[1]
    assert "inner: its pins' sides and its outline are not used" in sides
    assert "third, first are not in the order asked for" in order
    assert "allow no aspect ratio of 10" in shape


@dataclass(frozen=True)
class Refoldable:
    part: object

    ports = property(lambda self: self.part.ports)

    def devices(self, tech):
        return self.part.devices(tech)

    def draw(self, tech):
        return self.part.draw(tech)

    def foldings(self, tech):
        return [replace(self.part, size=self.part.size.model_copy(update={"rows": rows})) for rows in (2, 4)]


def test_the_placer_chooses_the_folding_that_fits(tech, tmp_path):
    areas = []
    for wrap in (lambda part: part, Refoldable):
        c = Circuit("folded", ports="a b vss")
        c.add("wide", wrap(nfet("a", "b", w=64, l=1, fingers=32)))
        c.add("tall", poly_resistor(30e3, a="a", b="b", body="vss", segments=1))
        layout = assert_clean(c, tech, tmp_path)
        areas.append(layout.top.bbox().area())
    assert areas[1] < 0.7 * areas[0]
