"""What a shuttle checks besides design rules, and the LEF abstract."""

from ranvier.flow.jobs.cache import Product
from ranvier.flow.pipeline.steps.layout import sides
from ranvier.flow.pipeline.work import Run


def check(run: Run) -> Product:
    from ranvier.flow.frames.density import densities, outline_of
    from ranvier.flow.frames.pins import rectangles_of
    from ranvier.flow.frames.well_room import beyond, well_room
    from ranvier.flow.pipeline.physical import Physical
    from ranvier.flow.tapeout.checks import check_tapeout
    from ranvier.flow.tapeout.lef import abstract

    read = run.once(Physical)
    spec, plan = run.spec, run.spec.tapeout
    assert plan
    outline = outline_of(read.layout.top, plan)
    found = check_tapeout(read.layout, read.extraction, plan, spec.tech)
    problems = [f"{check}: {problem}" for check, problems in found.items() for problem in problems]
    warned = zip(run.kept("drc", "warned_rules"), run.products["drc"].data["warnings"], strict=True)
    problems += [
        f"a shuttle refuses {warning}" for rule, warning in warned if rule in spec.tech.shuttle.refused_warnings
    ]
    warnings = [] if plan.supplies else ["the circuit declares no supplies, so every pin is a signal's"]
    warnings += [
        f"its {well} needs other n-wells to stay {far / 1000:g} µm outside the boundary (rule {rule})"
        for well, rule, room in well_room(read.layout.top, spec.tech)
        if (far := beyond(room, outline))
    ]
    size = {"width": outline.width() / 1000, "height": outline.height() / 1000}
    pins = {
        name: {"layer": layer, "box": [side / 1000 for side in (box.left, box.bottom, box.right, box.top)]}
        for name, shapes in rectangles_of(read.layout, read.extraction, plan, spec.tech).items()
        for layer, box in shapes[:1]
    }
    data = {
        "summary": f"a {'tile' if plan.is_tile else 'macro'} of {sides(size)}; checked {', '.join(found)}",
        "problems": problems,
        "warnings": warnings,
        "details": {**size, "density": densities(read.layout.top, spec.tech, outline), "pins": pins},
    }
    lef = "" if problems else abstract(read.layout, read.extraction, plan, spec.tech)
    return Product(data, {f"{spec.name}.lef": lef.encode()} if lef else {})
