"""The stages of a run, in order. The command line, the cache, results.json and the reports all follow this table."""

from ranvier.flow.pipeline.currents import simulated
from ranvier.flow.pipeline.folder import SCHEMATIC_CORNERS, SIGNOFF
from ranvier.flow.pipeline.steps import benches, drc, electrical, layout, lvs, pex, tapeout
from ranvier.flow.pipeline.work import Step
from ranvier.flow.verdict.stage import ELECTRICAL, SCHEMATIC

TABLE = [
    Step(
        "layout",
        layout.draw,
        lambda run: "reading the layout" if run.spec.design.circuit.drawing else "placing and routing",
        inputs=lambda run: (run.design, run.frame, run.once(simulated)),
        outputs=("{}.gds", "{}.png"),
        reads_the_spec=True,
    ),
    # DRC and LVS do not wait for each other's verdict, so that one run shows both.
    Step(
        "drc",
        drc.check,
        "checking design rules",
        needs=("layout",),
        inputs=lambda run: run.gds_digest,
        outputs=("{}.lyrdb",),
        markers="violations",
    ),
    Step(
        "lvs",
        lvs.compare,
        "comparing the layout with the schematic",
        needs=("layout",),
        inputs=lambda run: (run.gds_digest, run.schematic),
        markers="mismatches",
    ),
    Step(
        "tapeout",
        tapeout.check,
        "checking it for tapeout",
        when=lambda run: run.spec.tapeout,
        needs=("drc", "lvs"),
        inputs=lambda run: (run.gds_digest, run.frame, run.products["drc"].data["warnings"]),
        outputs=("{}.lef",),
    ),
    Step(
        "pex",
        pex.extract,
        "extracting parasitics",
        needs=("lvs",),
        # A designer's own layout is worth simulating in spite of its violations, which fail the run all the same.
        needs_if_generated=("drc", "tapeout"),
        inputs=pex.inputs,
        outputs=("{}.pex.spice", "{}.pex.sym", "{}.parasitics.json"),
    ),
    Step("sim", benches.on_layout, needs=("pex",)),
    Step(SCHEMATIC, benches.on_schematic, when=lambda run: run.request.to == SCHEMATIC),
    Step(
        "signoff",
        benches.sign_off,
        when=lambda run: run.request.signoff,
        needs=("drc", "tapeout", "sim", SCHEMATIC),
        outputs=(SIGNOFF, SCHEMATIC_CORNERS),
    ),
    # It takes whatever the benches have recorded, also where one of them failed.
    Step(
        ELECTRICAL,
        electrical.check,
        "checking voltages and currents",
        needs=("lvs",),
        inputs=electrical.inputs,
        markers="violations",
    ),
]


def usual_stages() -> tuple[str, ...]:
    """Those that every design has, and that a run can stop at."""
    return tuple(step.name for step in TABLE if step.when is None)


STAGES = usual_stages()
