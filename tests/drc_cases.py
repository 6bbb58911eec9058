"""A drawing for each design rule, at its limit and one grid step beyond it.

A drawing is a list of (layers, shape), in nm. The limits are copied from the foundry's tables, not from rules.yaml.
"""

from pathlib import Path

import klayout.db as db

from ranvier.flow.gds.read import LayoutFile

STEP = 5
CASES = {}  # name of the entry in rules.yaml: (drawing that meets it, drawing that breaks it)


def layout_of(tech, drawing, turn=db.Trans.R0):
    layout = db.Layout()
    top = layout.create_cell("top")
    for layers, shape in drawing:
        points = [db.Point(*point) for point in shape] if isinstance(shape, list) else db.Box(*shape)
        for name in layers.split():
            top.shapes(layout.layer(*tech.layers[name])).insert(db.Polygon(points).transformed(turn))
    return LayoutFile(Path("drawing.gds"), layout, top)


def at_least(rule, limit, draw, step=STEP):
    CASES[rule] = draw(limit), draw(limit - step)


def at_most(rule, limit, draw, step=STEP):
    CASES[rule] = draw(limit), draw(limit + step)


def strip(layers, length=8000):
    return lambda d: [(layers, (0, 0, d, length))]


def pair(left, right=None, size=4000, under=None):
    """Two squares side by side."""
    ground = [(under, (-20000, -20000, 30000, 20000))] if under else []
    return lambda d: [(left, (-size, 0, 0, size)), (right or left, (d, 0, d + size, size)), *ground]


def wires(layers):
    return lambda d: [(layers, (-2000, 0, 0, 9000)), (layers, (d, 0, d + 2000, 9000))]


def around(outer, inner, size=2000):
    """The outer layers are generous on all sides but one."""
    return lambda d: [(inner, (0, 0, size, size)), (outer, (-d, -3000, size + 3000, size + 3000))]


def corner(outer, cut, size):
    """The outer layers are generous on all sides but two adjacent ones."""
    return lambda d: [(cut, (0, 0, size, size)), (outer, (-d, -d, 2000, 2000))]


def patch(layers, height):
    return lambda d: [(layers, (0, 0, d, height))]


def hole(layers, height, rim=2000):
    def draw(d):
        sides = [(-rim, -rim, 0, rim), (d, -rim, d + rim, rim), (0, -rim, d, 0), (0, height, d, rim)]
        return [(layers, side) for side in sides]

    return draw


def channel(more="", width=1000, length=500, cap=300, drain=600, active="diff"):
    """A gate, over layers that cover it all."""
    gate = [(active, (-drain, 0, length + 600, width)), ("poly", (0, -cap, length, width + 300))]
    return [*gate, (more, (-3000, -3000, 5000, 5000))]


def plus(draw, *more):
    return lambda d: [*draw(d), *more]


def crossing(rule, inner, outer):
    """A shape must not cross another's edge."""
    at_least(rule, 0, around(outer, inner))


def overlap(rule, a, b, under=None):
    """Two shapes must not overlap."""
    at_least(rule, 0, pair(a, b, under=under))


def absent(rule, good, bad):
    CASES[rule] = [(good, (0, 0, 2000, 2000))], [(bad, (0, 0, 2000, 2000))]


# layers: rule and limit of width, then of spacing
for layers, (width_rule, width, space_rule, space) in {
    "dnwell": ("dnwell.2", 3000, "dnwell.3", 6300),
    "nwell": ("nwell.1", 840, "nwell.2a", 1270),
    "pwde uhvi": ("pwde.1", 840, "pwde.2", 1270),
    "hvtp": ("hvtp.1", 380, "hvtp.2", 380),
    "lvtn": ("lvtn.1a", 380, "lvtn.2", 380),
    "ncm": ("ncm.1", 380, "ncm.2a", 380),
    "diff": ("difftap.1", 150, "difftap.3", 270),
    "poly": ("poly.1a", 150, "poly.2", 210),
    "rpm": ("rpm.1a", 1270, "rpm.2", 840),
    "urpm": ("urpm.1a", 1270, "urpm.2", 840),
    "nsdm": ("nsd.1", 380, "nsd.2", 380),
    "psdm": ("psd.1", 380, "psd.2", 380),
    "npc": ("npc.1", 270, "npc.2", 270),
    "li1": ("li.1", 170, "li.3", 170),
    "met1": ("m1.1", 140, "m1.2", 140),
    "met2": ("m2.1", 140, "m2.2", 140),
    "met3": ("m3.1", 300, "m3.2", 300),
    "met4": ("m4.1", 300, "m4.2", 300),
    "met5": ("m5.1", 1600, "m5.2", 1600),
    "nsm": ("nsm.1", 3000, "nsm.2", 4000),
    "capm": ("capm.1", 1000, "capm.2a", 840),
    "cap2m": ("cap2m.1", 1000, "cap2m.2a", 840),
    "hvi": ("hvi.1", 600, "hvi.2a", 700),
    "diff hvi": ("hvdifftap.14", 290, "hvdifftap.15a", 300),
    "hvntm": ("hvntm.1", 700, "hvntm.2", 700),
}.items():
    at_least(width_rule, width, strip(layers))
    at_least(space_rule, space, wires(layers))

PRECISION = "poly poly.res rpm"
for rule, limit, layers in [
    ("hvtr.1", 380, "hvtr"),
    ("li.7", 290, "li1 li1.res"),
    ("poly.3", 330, "poly poly.res"),
    ("poly.WID.3", 330, "poly poly.res"),
    ("rpm.1b", 350, PRECISION),
    ("pwres.2", 2650, "pwell.res"),
    ("photo.2", 3000, "dnwell areaid.po"),
]:
    at_least(rule, limit, strip(layers))

for rule, limit, left, right in [
    ("nwell.7", 4500, "nwell", "dnwell"),
    ("photo.3", 5000, "dnwell areaid.po", "dnwell areaid.po"),
    ("photo.4", 5300, "dnwell areaid.po", "dnwell"),
    ("hvtp.4", 180, "hvtp", "poly diff nwell"),
    ("hvtr.2", 380, "hvtr", "hvtp"),
    ("lvtn.3a", 180, "lvtn", "poly diff"),
    ("lvtn.9", 380, "lvtn", "hvtp"),
    ("difftap.9", 340, "diff nsdm", "nwell"),
    ("difftap.11", 130, "tap psdm", "nwell"),
    ("poly.4", 75, "poly", "diff"),
    ("poly.5", 55, "poly", "tap"),
    ("poly.9", 480, "poly poly.res", "poly"),
    ("poly.9/active", 480, "poly poly.res", "tap"),
    ("rpm.2/urpm", 840, "rpm", "urpm"),
    ("rpm.6", 200, "urpm", "nsdm"),
    ("rpm.7", 200, "rpm", "poly"),
    ("rpm.9", 185, PRECISION, "hvntm"),
    ("urpm.nwell", 700, "urpm", "nwell"),
    ("varac.3", 180, "hvtp", "poly tap nwell"),
    ("nsd.7", 130, "nsdm", "tap psdm"),
    ("psd.7", 130, "psdm", "diff nsdm"),
    ("npc.4", 90, "npc", "poly diff"),
    ("licon.2b", 350, f"licon {PRECISION}", f"licon {PRECISION}"),
    ("licon.2c", 510, f"licon {PRECISION}", f"licon {PRECISION}"),
    ("licon.2d", 510, f"licon {PRECISION}", "licon"),
    ("licon.9", 110, "licon poly", "psdm"),
    ("licon.10", 250, "licon tap", "poly tap nwell"),
    ("licon.11", 55, "licon diff", "poly diff"),
    ("licon.11a", 50, "licon diff areaid.sc", "poly diff"),
    ("licon.13", 90, "licon diff", "npc"),
    ("licon.14", 190, "licon poly", "diff"),
    ("pad.2", 1270, "pad", "pad"),
    ("capm.2b", 1340, "capm met3", "met3"),  # from a plate 0.14 µm larger than capm
    ("capm.5", 140, "capm", "via3"),
    ("capm.8", 140, "capm", "via2"),
    ("capm.11", 1340, "capm", "met3"),
    ("cap2m.2b", 1340, "cap2m met4", "met4"),
    ("cap2m.5", 200, "cap2m", "via4"),
    ("cap2m.8", 140, "cap2m", "via3"),
    ("cap2m.11", 1340, "cap2m", "met4"),
    ("hvi.5", 700, "hvi", "nwell"),
    ("hvnwell.8", 2000, "nwell hvi", "nwell"),
    ("hvdifftap.15b", 370, "diff nsdm hvi", "tap psdm hvi"),
    ("hvdifftap.18", 430, "diff nsdm", "nwell hvi"),
    ("hvdifftap.20", 430, "tap psdm", "nwell hvi"),
    ("hvdifftap.23", 180, "hvi", "diff"),
    ("hvdifftap.24", 430, "diff nsdm hvi", "nwell"),
    ("hvntm.4", 185, "hvntm", "diff nsdm"),
    ("hvntm.5", 185, "hvntm", "diff psdm"),
    ("hvntm.6a", 185, "hvntm", "tap psdm"),
]:
    at_least(rule, limit, pair(left, right))

for rule, limit, outer, inner in [
    ("nwell.5", 400, "nwell", "dnwell"),
    ("hvtp.3", 180, "hvtp", "poly diff nwell"),
    ("hvtr.3", 180, "hvtr", "poly diff nwell"),
    ("lvtn.4b", 180, "lvtn", "poly diff"),
    ("lvtn.10", 380, "nwell", "lvtn"),
    ("difftap.8", 180, "nwell", "diff psdm"),
    ("difftap.10", 180, "nwell", "tap nsdm"),
    ("rpm.3", 200, "urpm", "poly poly.res"),
    ("rpm.4", 110, "psdm", PRECISION),
    ("rpm.5", 95, "npc", PRECISION),
    ("varac.5", 150, "nwell", "poly tap"),
    ("varac.8", 255, "hvtp", "poly tap nwell"),
    ("nsd.5a", 125, "nsdm", "diff"),
    ("nsd.5b", 125, "nsdm", "tap"),
    ("psd.5a", 125, "psdm", "diff"),
    ("psd.5b", 125, "psdm", "tap"),
    ("licon.4", 0, "li1", "licon"),
    ("licon.5a", 40, "diff", "licon"),
    ("licon.6", 0, "tap", "licon"),
    ("licon.8", 50, "poly", "licon"),
    ("licon.15", 100, "npc", "licon poly"),
    ("nsd.9", 0, "psdm", "diff"),
    ("ct.4", 0, "li1", "mcon"),
    ("m1.4", 30, "met1", "mcon"),
    ("via.4a", 55, "met1", "via"),
    ("m2.4", 55, "met2", "via"),
    ("via2.4", 40, "met2", "via2"),
    ("m3.4", 65, "met3", "via2"),
    ("via3.4", 60, "met3", "via3"),
    ("m4.3", 65, "met4", "via3"),
    ("via4.4", 190, "met4", "via4"),
    ("m5.3", 310, "met5", "via4"),
    ("capm.3", 140, "met3", "capm"),
    ("capm.4", 140, "capm", "via3"),
    ("cap2m.3", 140, "met4", "cap2m"),
    ("cap2m.4", 200, "cap2m", "via4"),
    ("hvdifftap.17", 330, "nwell hvi", "diff psdm"),
    ("hvdifftap.19", 330, "nwell hvi", "tap nsdm"),
    ("hvdifftap.22", 180, "hvi", "tap"),
    ("hvntm.3", 185, "hvntm", "diff nsdm hvi"),
]:
    at_least(rule, limit, around(outer, inner))

for cut, size_rule, size, space_rule, space in [
    ("licon", "licon.1", 170, "licon.2", 170),
    ("mcon", "ct.1", 170, "ct.2", 190),
    ("via", "via.1a", 150, "via.2", 170),
    ("via2", "via2.1a", 200, "via2.2", 200),
    ("via3", "via3.1", 200, "via3.2", 200),
    ("via4", "via4.1", 800, "via4.2", 800),
]:
    at_most(size_rule, size, patch(cut, size))
    at_least(space_rule, space, pair(cut, size=size))

for rule, limit, outer, cut, size in [
    ("licon.5c", 60, "diff", "licon", 170),
    ("licon.7", 120, "tap", "licon", 170),
    ("licon.8a", 80, "poly", "licon", 170),
    ("li.5", 80, "li1", "licon", 170),
    ("m1.5", 60, "met1", "mcon", 170),
    ("via.5a", 85, "met1", "via", 150),
    ("m2.5", 85, "met2", "via", 150),
    ("via2.5", 85, "met2", "via2", 200),
    ("via3.5", 90, "met3", "via3", 200),
]:
    at_least(rule, limit, corner(outer, cut, size))

# The area is the product of the two numbers.
for rule, shape, layers, height, limit in [
    ("hvtp.5", patch, "hvtp", 500, 530),
    ("hvtp.6", hole, "hvtp", 500, 530),
    ("lvtn.13", patch, "lvtn", 500, 530),
    ("lvtn.14", hole, "lvtn", 500, 530),
    ("ncm.7", patch, "ncm", 500, 530),
    ("ncm.8", hole, "ncm", 500, 530),
    ("nsd.10a", patch, "nsdm", 500, 530),
    ("nsd.11", hole, "nsdm", 500, 530),
    ("psd.10b", patch, "psdm", 500, 510),
    ("psd.11", hole, "psdm", 500, 530),
    ("tap.area", patch, "tap", 170, 415),
    ("li.6", patch, "li1", 170, 330),
    ("m1.6", patch, "met1", 200, 415),
    ("m1.7", hole, "met1", 350, 400),
    ("m2.6", patch, "met2", 260, 260),
    ("m2.7", hole, "met2", 350, 400),
    ("m3.6", patch, "met3", 400, 600),
    ("m3.7", hole, "met3", 400, 500),
    ("m4.4a", patch, "met4", 400, 600),
    ("m4.7", hole, "met4", 400, 500),
    ("m5.4", patch, "met5", 2000, 2000),
]:
    at_least(rule, limit, shape(layers, height))

for metal, attached_rule, wide_rule, limit in [
    ("met1", "m1.3a", "m1.3b", 280),
    ("met2", "m2.3a", "m2.3b", 280),
    ("met3", "m3.3c", "m3.3d", 400),
    ("met4", "m4.5a", "m4.5b", 400),
]:
    plate = (metal, (-3005, 0, 0, 3005))
    at_least(wide_rule, limit, lambda d, m=metal, p=plate: [p, (m, (d, 0, d + 300, 3000))])
    at_least(
        attached_rule, limit, lambda d, m=metal, p=plate: [p, (m, (0, 0, 2000, 500)), (m, (0, 500 + d, 2000, 2000))]
    )

# Transistors
at_least("difftap.2", 420, lambda d: channel(width=d))
at_least("difftap.2b", 360, lambda d: channel("areaid.sc", width=d))
at_least("poly.1b", 350, lambda d: channel("nwell lvtn", length=d))
at_least("poly.7", 250, lambda d: channel(drain=d))
at_least("poly.8", 130, lambda d: channel(cap=d))
at_least("poly.8/short", 0, lambda d: channel(cap=d))
at_least("hvpoly.13", 500, lambda d: channel("hvi", length=d))
at_least("varac.1", 180, lambda d: channel("nwell", length=d, active="tap"))
at_least("varac.2", 1000, lambda d: channel("nwell", width=d, active="tap"))
at_least("lvtn.3b", 235, lambda d: [*channel("nwell"), ("lvtn", (-2000, 0, -d, 1000))])
at_least("poly.6", 300, lambda d: [*channel(drain=d), ("tap", (-d - 500, 0, -d, 1000))])
at_least("poly.10", 0, lambda d: [*channel(), ("diff", (500 + d + STEP, 1000, 1100, 2000))], step=100)
at_most("poly.11", 0, lambda d: [*channel(), ("poly", (0, 300, 500 + d, 600))])

# Butting taps
SOURCE = ("diff", (-1000, 0, 0, 1000))
at_least("difftap.4", 290, plus(patch("tap", 1000), SOURCE))
at_least("hvdifftap.16", 700, plus(patch("tap", 1000), SOURCE, ("hvi", (-3000, -3000, 3000, 3000))))
at_least("difftap.5", 400, lambda d: [SOURCE, ("tap", (0, 0, d, 1000)), ("diff", (d, 0, d + 1000, 1000))])
at_most("difftap.6", 1000, lambda d: [SOURCE, ("tap", (0, 0, 500, d))])
at_least("licon.5b", 60, lambda d: [SOURCE, ("tap", (0, 0, 900, 1000)), ("licon", (d, 400, d + 170, 570))])
BUTTED = [SOURCE, ("tap", (0, 0, 500, 1000))]
CASES["licon.16/source"] = [*BUTTED, ("licon", (-500, 400, -330, 570))], BUTTED
at_least("hvdifftap.25", 1070, plus(pair("diff nsdm", under="hvi"), ("tap psdm", (400, 0, 600, 4000))))

# Wells, resistors and capacitors
at_least("nwell.6", 1030, lambda d: [*hole("nwell", 1000, 4000)(1000), ("dnwell", (-d, -3000, 3000, 3000))])


def _well_in_a_hole(d):
    """A standard cell's well, with a ring of hvi `d` away."""
    far = 1000 + d
    ring = (-3000, -3000, -d, 4000), (far, -3000, 4000, 4000), (-3000, -3000, 4000, -d), (-3000, far, 4000, 4000)
    return [("nwell", (0, 0, 1000, 1000)), ("areaid.sc", (-3000, -3000, 4000, 4000)), *(("hvi", box) for box in ring)]


at_least("poly.LEN.2", 660, patch("poly poly.res", 400))
at_least("pwres.3", 26500, patch("pwell.res", 2650))
at_most("licon.1b", 190, patch(f"licon {PRECISION}", 2000))
at_least("licon.1c", 2000, patch(f"licon {PRECISION}", 190))
at_most("capm.6", 20000, patch("capm", 1000))
at_most("cap2m.6", 20000, patch("cap2m", 1000))
at_least("hvi.5/covered", 700, lambda d: [*pair("hvi", "nwell hvi")(d), ("hvi", (0, 0, d, 1000))])
at_least("hvi.5/shifter", 700, _well_in_a_hole)
at_most("capm.7", 2000, plus(patch("capm", 1000), ("capm", (0, 0, 2000, 2000))))
at_most("cap2m.7", 2000, plus(patch("cap2m", 1000), ("cap2m", (0, 0, 2000, 2000))))
_FAR_PLATES = ("cap2m", (-3800, 200, -2000, 2000)), ("cap2m", (3200, 200, 5000, 2000))
at_least("cap2m.SP.2", 1200, plus(pair("met4"), *_FAR_PLATES))
at_least("licon.CON.13", STEP, pair("licon", "rpm", size=170))

crossing("dnwell.5", "diff psdm", "dnwell")
crossing("dnwell.7", "dnwell", "areaid.st")
crossing("lvtn.OVL.2", "lvtn", "nwell")
crossing("rpm.8", "poly", "rpm")
crossing("hvnwell.9", "nwell", "hvi")
crossing("hvdifftap.21", "tap", "hvi")
crossing("hvpoly.14", "poly diff", "hvi")
overlap("x.10", "licon", "poly poly.res")
overlap("dnwell.4", "dnwell", "pnp")
overlap("pwres.8", "pwell.res", "poly")
overlap("poly.12", "poly", "tap")
overlap("poly.15", "poly", "diff.res")
overlap("nsd.8", "nsdm", "psdm", under="diff")
overlap("nsd.8/tap", "nsdm", "psdm", under="tap")
overlap("licon.17", "licon", "poly", under="diff")
overlap("hvntm.6b", "hvntm", "tap psdm")
absent("nwell.4", "nwell tap nsdm licon", "nwell tap nsdm")
absent("varac.7", "nwell poly tap", "nwell poly tap diff psdm")
absent("licon.4/below", "licon li1 poly", "licon li1")
absent("licon.16", "tap licon", "tap")
absent("hvntm.10", "hvntm hvi", "hvntm")
absent("tunm.CON.1", "met1", "tunm")
absent("rdl.CON.1", "met1", "met1 rdl")
absent("moduleCut.1", "met1", "met1 areaid.mt")

at_most("x.1b", 1000, patch("met2", 1000), step=1)
at_most("x.2", 1000, lambda d: [("poly", [(0, 0), (0, 1000), (d, 1000), (1000, 0)])])
at_most("x.3a", 2000, lambda d: [("met1", [(0, -500), (0, 1000), (1000, 1000), (d, 0), (d, -500)])])


def far_from_tap(diffusion, tap, well=""):
    """The far edge of the diffusion is some way from the centre of the tap's licon."""
    fixed = [(f"tap licon {tap}", (-85, 0, 85, 170)), (well, (-2000, -2000, 17000, 2000))]
    return lambda d: [*fixed, (f"diff {diffusion}", (d - 1000, 0, d, 500))]


at_most("LU.2", 15000, far_from_tap("nsdm", "psdm"))
at_most("LU.2.1", 15000, far_from_tap("nsdm", "psdm", "dnwell"))
at_most("LU.3", 15000, far_from_tap("psdm", "nsdm", "nwell"))

STACK = ["poly", "licon", "li1", "mcon", "met1", "via", "met2", "via2", "met3", "via3", "met4", "via4", "met5"]


def antenna(layer):
    """A gate of 0.1 µm², wired up to a 1 µm wide strip of one layer."""
    below = STACK[: STACK.index(layer)]
    gate = [("diff", (-500, -500, 700, 0)), ("poly", (0, -700, 200, 1000))]
    stack = [(name, (0, 500, 200, 700)) for name in below[1:]]
    if STACK.index(layer) % 2:  # a cut: its length sets its area
        return lambda d: [*gate, *stack, (f"{below[-1]} {layer}", (0, 500, d, 700))]
    return lambda d: [*gate, *stack, (layer, (0, 500, d, 1500))]


# For a conductor, 2 × (length + 1 µm) × thickness = ratio × 0.1 µm². For a cut, length × 0.2 µm = ratio × 0.1 µm².
for rule, layer, limit in [
    ("ar.poly.1", "poly", 11685),  # 1.2 µm of the length is the gate's own poly
    ("ar.licon.1", "licon", 1500),
    ("ar.li.1", "li1", 36500),
    ("ar.mcon.1", "mcon", 1500),
    ("ar.met1.1", "met1", 56140),
    ("ar.via.1", "via", 3000),
    ("ar.met2.1", "met2", 56140),
    ("ar.via2.1", "via2", 3000),
    ("ar.met3.1", "met3", 24000),
    ("ar.via3.1", "via3", 3000),
    ("ar.met4.1", "met4", 24000),
    ("ar.via4.1", "via4", 3000),
    ("ar.met5.1", "met5", 15665),
]:
    at_most(rule, limit, antenna(layer))
