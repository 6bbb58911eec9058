"""What ngspice's log says went wrong. It exits with 0 after most of its failures."""

import re

_NUMBER = r"[-+]?[\d.]+(e[-+]?\d+)?"
_FAILURE = re.compile(
    r"^\W*(error|fatal)(?=[\s:(!,])|doAnalyses:|simulation\(s\) aborted|simulation interrupted|no such command"
    r"|unknown parameter|can't find model",
    re.IGNORECASE,
)
# A net, a vector or a measurement may be called error: `error 0.5`, `error = 0.5 at= 1e-9`, `Error: 0.5 mV`.
_VALUE = re.compile(rf"\w+ ?(= ?{_NUMBER}\b.*|:? {_NUMBER}( ?\S{{1,3}})?)", re.IGNORECASE)
# When all else fails, ngspice calls the state after a short transient the operating point. It need not be one.
_NO_OPERATING_POINT = "Transient op started"

_WARNING = re.compile(r"\bwarning\b[:, -]+(?!=|[-+]?[\d.]+(?:e[-+]?\d+)?$)(.+)", re.IGNORECASE)
_IGNORED = re.compile(r"^ *\.model (\S+).*\n((?:unrecognized parameter .*\n)+)", re.MULTILINE)
_HARMLESS = re.compile(
    r"gmin (step|incr)|source stepping|singular matrix"  # on the way to an operating point; not finding one is a cause
    r"|no DC value|has no value, DC 0 assumed|dc value used for op"
    r"|Model issue on line"  # what follows it is read by itself
    r"|IK[KRP] too small|conductance reset|grading coefficient too large"  # the foundry's cards
    r"|can't find the initialization file",
    re.IGNORECASE,
)
_IN_FOUNDRY_CARDS = re.compile(r"gap[12]|xw|minr|tref|dcap|rsw|\w+__\w+")  # known to HSPICE, or to a later ngspice
_MOST_WARNINGS = 10


def cause_in(log: str) -> str | None:
    if undefined := re.search(r"^Undefined parameter \[(.+)\]", log, re.MULTILINE):  # before "fatal error" alone
        return f"ngspice stopped: the parameter '{undefined[1]}' is not defined"
    for node, volts in re.findall(r"^(x[^\s#]+) +(\S+e\+\d+)$", log, re.MULTILINE):  # of a transient's first point
        return f"ngspice found a false operating point, with {node} at {float(volts):.3g} V. Add a .nodeset"
    lines = _lines(log)
    for index, line in enumerate(lines):
        if _NO_OPERATING_POINT in line:
            node = re.search(r"singular matrix:\s*check nodes? (\S+)", log)
            hint = f": nothing sets {node[1]}, so look for a floating net or a loop of sources" if node else ""
            return f"the operating point does not converge{hint}"
        if _FAILURE.search(line) and not _VALUE.fullmatch(line):
            quoted = lines[index : index + 3] if line.endswith(":") else [line]
            return f"ngspice stopped: {' '.join(quoted)[:400].rstrip('.')}"
    return None


def warnings_in(log: str) -> list[str]:
    """What ngspice ignored or doubted in a deck that it ran, each once."""
    found = [
        f"ngspice does not know {', '.join(names)} of the model {model}, and ignores it."
        for model, lines in _IGNORED.findall(log)
        if (names := [name for name in re.findall(r"\((\w+)\)", lines) if not _IN_FOUNDRY_CARDS.fullmatch(name)])
    ]
    said = (warning[1] for line in _lines(log) if (warning := _WARNING.search(line)) and not _HARMLESS.search(line))
    found = list(dict.fromkeys((*found, *(f"ngspice warns: {text[:300].rstrip('.:')}." for text in said))))
    more = len(found) - _MOST_WARNINGS
    return found if more <= 0 else [*found[:_MOST_WARNINGS], f"ngspice's log has {more} more warnings."]


def _lines(log: str) -> list[str]:
    """Without the deck's title, which ngspice repeats above each table."""
    lines = [" ".join(line.split()) for line in log.splitlines() if line.strip()]
    titles = {line.removeprefix("Circuit: ") for line in lines if line.startswith("Circuit: ")}
    return [line for line in lines if line.removeprefix("Circuit: ") not in titles]
