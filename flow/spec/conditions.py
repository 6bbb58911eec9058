"""Reading the conditions of a spec."""

from itertools import product

from ranvier.flow.errors import suggest
from ranvier.flow.sim import corners_of
from ranvier.flow.spec.document import Document
from ranvier.flow.spec.fields import validated
from ranvier.flow.tech import Technology
from ranvier.flow.units import show
from ranvier.flow.verdict.ranges import PER_SUPPLY, ConditionRanges


def read_conditions(document: Document, tech: Technology) -> ConditionRanges | None:
    written, known = document.mapping("conditions"), corners_of(tech)
    corners = written.get("corners")
    for index, corner in enumerate(corners if isinstance(corners, list) else [corners]):
        if isinstance(corner, str) and corner not in known:
            problem = f"there is no corner '{corner}'. {suggest(corner.lower(), known)}"
            document.refuse(("conditions", "corners", index), problem)
    for key in (key for key in PER_SUPPLY if written.get(key) and not document.data.get("netlist")):
        document.refuse(("conditions", key), "goes with a netlist's 'supplies'. A cell has only 'supply_tolerance'.")
    names = tech.corners
    ranges = validated(ConditionRanges, names.defaults | written, document, ("conditions",))
    for corner, passives in product(ranges.corners, ranges.passives) if ranges else ():
        if passives not in names.passives:
            problem = f"there are no passives '{passives}'. {suggest(passives.lower(), names.passives)}"
            document.refuse(("conditions", "passives"), problem)
        elif corner in known and names.section(corner, passives) not in known:
            problem = f"the foundry has no {passives} at the corner {corner}. Leave one of them out."
            document.refuse(("conditions", "passives"), problem)
    if ranges and "mismatch" not in ranges.monte_carlo:
        document.refuse(("conditions", "monte_carlo"), "lacks 'mismatch', the run that the others add to. List it.")
    elif ranges and "monte_carlo" in written and "process" in ranges.monte_carlo and ranges.corners[0] != names.typical:
        problem = f"the process varies about {names.typical}, and the nominal corner is {ranges.corners[0]}"
        document.refuse(("conditions", "monte_carlo"), f"{problem}. Leave 'process' out, or put {names.typical} first.")
    listed = ranges.temperatures if ranges else []
    if between := [show(value, "°C") for value in listed if value not in (listed[0], min(listed), max(listed))]:
        doubt = "Only the first, the lowest and the highest are"
        document.warn(("conditions", "temperatures"), f"{', '.join(between)} will not be simulated. {doubt}.")
    return ranges and ranges.in_process(names)
