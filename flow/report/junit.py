"""junit.xml: a test case for each stage and each limit."""

from xml.etree import ElementTree

from ranvier.flow.report.coverage import judged_of
from ranvier.flow.report.results import Results
from ranvier.flow.report.rows import printable, rows_of

# Neither a waived miss nor a limit that was not run may show as passed.
_ELEMENTS = {"fail": "failure", "error": "error", "waived": "skipped", "not run": "skipped"}


class Suite:
    def __init__(self, name: str) -> None:
        self._name, self._root = name, ElementTree.Element("testsuites", name=name)
        self._suite = ElementTree.SubElement(self._root, "testsuite", name=name)

    def case(self, group: str, title: str, status: str, said: list[str]) -> None:
        case = ElementTree.SubElement(self._suite, "testcase", classname=f"{self._name}.{group}", name=printable(title))
        lines = [printable(line) for line in said if line] or [status]
        if tag := _ELEMENTS.get(status):
            ElementTree.SubElement(case, tag, message=lines[0]).text = "\n".join(lines)
        else:
            ElementTree.SubElement(case, "system-out").text = "\n".join(lines)

    def text(self, warnings: list[str]) -> str:
        if warnings:
            ElementTree.SubElement(self._suite, "system-err").text = printable("\n".join(warnings))
        counts = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}
        for element in (self._root, self._suite):
            element.attrib |= {count: str(len(self._suite.findall(path))) for count, path in counts.items()}
        ElementTree.indent(self._root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(self._root, "unicode")}\n'


def junit(results: Results) -> str:
    suite = Suite(results.spec.name)

    def case(group: str, title: str, status: str, said: list[str]) -> None:
        if results.on_schematic:
            group, said = f"schematic.{group}", [f"with no layout: {line}" for line in said if line]
        # A failure always counts. A pass does only if it is of the layout, and of the files as they are.
        is_void = status == "pass" and (results.on_schematic or results.changed)
        suite.case(group, title, "not run" if is_void else status, said)

    if results.changed:
        case("stages", "inputs", "fail", [results.reasons])
    for title, stage in results.stages.items():
        warnings = (f"warning: {warning}" for warning in stage.warnings)
        case("stages", title, stage.status, [*stage.problems, stage.summary, *warnings])
    for title, each in results.waived:
        name = f"{each.get('rule') or each['kind']} {each.get('where') or (each['x'], each['y'])}"
        case(
            title,
            f"{name} {each.get('quantity', '')}".strip(),
            "waived",
            [f"{each['problem']}. Waived: {each['reason']}"],
        )
    places = {name: f"judged {each.in_full}" for each in judged_of(results) for name in each.names}
    for row in rows_of(results):
        if row.limit or row.status == "fail":
            value = row.schematic if results.on_schematic else row.extracted
            found = f"{row.name} is {value}" if value != "-" else f"{row.name} was not measured"
            found += f" ({row.readings})" * bool(row.readings)
            if row.worst:
                found += f", {'unmeasured' if row.worst == '-' else row.worst} at {row.worst_at}"
            waiver = f". Missed, and waived: {row.waiver}" * (row.status == "waived")
            found += f", and its limit is {row.limit}" * bool(row.limit) + waiver
            case("limits", row.name, row.status, [found, places.get(row.name, "")])
    return suite.text(results.warnings)
