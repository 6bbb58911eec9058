"""junit.xml: a test case for each stage and each limit."""

from typing import TYPE_CHECKING
from xml.etree import ElementTree

from ranvier.flow.report.rows import printable, rows_of

if TYPE_CHECKING:
    from ranvier.flow.pipeline import Results

# Neither a waived miss nor a limit that was not run may show as passed.
_ELEMENTS = {"fail": "failure", "error": "error", "waived": "skipped", "not run": "skipped"}


def junit(results: "Results") -> str:
    name = results.spec.name
    root = ElementTree.Element("testsuites", name=name)
    suite = ElementTree.SubElement(root, "testsuite", name=name)

    def case(group: str, title: str, status: str, said: list[str]) -> None:
        if results.on_schematic:  # a failure there counts, but a pass is none of the layout
            group, said = f"schematic.{group}", [f"with no layout: {line}" for line in said if line]
            status = "not run" if status == "pass" else status
        element = ElementTree.SubElement(suite, "testcase", classname=f"{name}.{group}", name=printable(title))
        lines = [printable(line) for line in said if line] or [status]
        if tag := _ELEMENTS.get(status):
            ElementTree.SubElement(element, tag, message=lines[0]).text = "\n".join(lines)
        else:
            ElementTree.SubElement(element, "system-out").text = "\n".join(lines)

    for title, stage in results.stages.items():
        case(
            "stages", title, stage.status, [*stage.problems, stage.summary, *(f"warning: {w}" for w in stage.warnings)]
        )
    for row in rows_of(results):
        if row.limit or row.status == "fail":
            value = row.schematic if results.on_schematic else row.extracted
            found = f"{row.name} is {value}" if value != "-" else f"{row.name} was not measured"
            if row.worst:
                found += f", {'unmeasured' if row.worst == '-' else row.worst} at {row.worst_at}"
            waiver = f". Missed, and waived: {row.waiver}" * (row.status == "waived")
            case("limits", row.name, row.status, [found + f", and its limit is {row.limit}" * bool(row.limit) + waiver])
    if results.spec.warnings:
        ElementTree.SubElement(suite, "system-err").text = printable("\n".join(results.spec.warnings))
    counts = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}
    for element in (root, suite):
        element.attrib |= {count: str(len(suite.findall(path))) for count, path in counts.items()}
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
