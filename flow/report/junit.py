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
        element = ElementTree.SubElement(suite, "testcase", classname=f"{name}.{group}", name=printable(title))
        lines = [printable(line) for line in said if line] or [status]
        if tag := _ELEMENTS.get(status):
            ElementTree.SubElement(element, tag, message=lines[0]).text = "\n".join(lines)
        else:
            ElementTree.SubElement(element, "system-out").text = "\n".join(lines)

    for title, stage in results.stages.items():
        case("stages", title, stage.status, [*stage.problems, stage.summary, *stage.warnings])
    for row in rows_of(results):
        if row.limit or row.status == "fail":
            found = f"{row.name} is {row.extracted}" if row.extracted != "-" else f"{row.name} was not measured"
            if row.worst:
                found += f", {'unmeasured' if row.worst == '-' else row.worst} at {row.worst_at}"
            waiver = f". Missed, and waived: {row.waiver}" * (row.status == "waived")
            case("limits", row.name, row.status, [found + f", and its limit is {row.limit}" * bool(row.limit) + waiver])
    counts = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}
    for element in (root, suite):
        element.attrib |= {count: str(len(suite.findall(path))) for count, path in counts.items()}
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
