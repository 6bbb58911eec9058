"""The pages of a design whose spec was refused."""

from ranvier.flow.report.html import REPORT, render
from ranvier.flow.report.junit import Suite
from ranvier.flow.report.markdown import plain


def refusal_pages(name: str, errors: list[str], package: str | None) -> dict[str, str]:
    said = "The input was refused, so there is no verdict. The other files in this folder are of an earlier run."
    notes = [package] if package else []
    suite = Suite(name)
    suite.case("stages", "spec", "error", errors)
    listed = "\n".join(f"- {plain(line)}" for line in (*errors, *notes))
    return {
        REPORT: render("refused.html", name=name, said=said, errors=errors, notes=notes),
        "junit.xml": suite.text(notes),
        "summary.md": f"## {plain(name)}: REFUSED\n\n{said}\n\n{listed}\n",
    }
