"""The GDS file: generated from the circuit, or as its designer gave it."""

from ranvier.flow.jobs.cache import Product
from ranvier.flow.pipeline.currents import simulated
from ranvier.flow.pipeline.work import Run
from ranvier.flow.spec.sources import users_code
from ranvier.flow.units import show


def draw(run: Run) -> Product:
    """The size is that of the design, without any frame that it ships in."""
    from ranvier.flow.gds.picture import picture
    from ranvier.flow.gds.read import read_layout
    from ranvier.flow.pipeline.physical import on_disk

    spec = run.spec
    spec.require_drawn()
    circuit, plan, box = spec.design.circuit, spec.tapeout, None
    found, warnings = run.once(simulated), list[str]()
    own = circuit.drawing if not plan or plan.as_drawn else None
    with users_code(spec.design.cell.file) as reads:
        if own:
            gds = own.gds
        elif plan:  # gdsfactory takes seconds to import, and a change of extraction does not need it
            from ranvier.flow.frames.shipped import lay_out_framed

            gds, box, warnings = lay_out_framed(circuit, plan, spec.tech, found.currents)
        else:
            from ranvier.flow.layout.block import lay_out_for

            gds, warnings = lay_out_for(circuit, spec.tech, found.currents)
    with on_disk(spec, gds) as path:
        layout, png = read_layout(path, spec.top), picture(path, spec.tech)
    box = layout.top.bbox() if box is None else box
    size = {"width": box.width() / 1e3, "height": box.height() / 1e3, "area": box.area() / 1e6}
    details = size | ({"recognised": circuit.recognised} if circuit.recognised else {})
    details |= {"realised": circuit.realised} if circuit.realised else {}
    summary = sides(size) + (f", from {circuit.drawing.file.name}" if circuit.drawing else "")
    data = {"summary": summary, "details": details, "warnings": [*found.warnings, *warnings]}
    return Product(data, {f"{spec.name}.gds": gds, f"{spec.name}.png": png}, reads)


def sides(size: dict[str, float]) -> str:
    return f"{show(size['width'], 'µm')} × {show(size['height'], 'µm')}"
