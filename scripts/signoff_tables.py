"""The manual's tables of sign-offs, from the records. Each lies between `<!-- signoff NAME -->` and `<!-- end -->`."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from records import ROOT, Record

from ranvier.flow.spec import Spec, load_spec
from ranvier.flow.units import show

_TABLE = re.compile(r"(<!-- signoff (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_VERDICTS = {"pass": "", "fail": ", **missed**", "waived": ", **missed and waived**"}


def renewed(records: Mapping[str, Record], root: Path = ROOT) -> Iterator[tuple[Path, str]]:
    """Each page that has such a table, and the text that it should have."""

    def filled(found: re.Match[str]) -> str:
        name = found[2]
        spec = load_spec(root / "specs" / f"{name}.yaml", drawn=False)
        body = table(spec, records[name]) if name in records else f"`{name}` has not been through a whole sign-off.\n"
        return f"{found[1]}{body}{found[3]}"

    for page in sorted((root / "docs").rglob("*.md")):
        if _TABLE.search(text := page.read_text()):
            yield page, _TABLE.sub(filled, text)


def table(spec: Spec, record: Record) -> str:
    state = "**is signed off**" if record["signed_off"] else "**fails its sign-off**"
    lines = [f"`{spec.name}` {state}: {record['verdict']}. That covers {record['covers'].partition(';')[0]}.", ""]
    lines += ["| Metric | Limit | Nominal | Worst | Where | Conditions |", "|---|---|---|---|---|---|"]
    for name, limit in spec.limits.items():
        found = record["metrics"][name]
        nominal, worst = (
            "" if value is None else show(value, found["unit"], 4) for value in (found["nominal"], found["worst"])
        )
        is_once = found["conditions"] <= 1
        verdict = _VERDICTS.get(found["status"], ", not run")
        cells = [f"`{name}`", limit.describe(found["unit"]), nominal + verdict * is_once]
        cells += (
            ["", "", "1"] if is_once else [(worst or "not measured") + verdict, found["worst_at"], found["conditions"]]
        )
        lines.append(f"| {' | '.join(map(str, cells))} |")
    notes = [f"- `{name}` is waived: {limit.waived}" for name, limit in spec.limits.items() if limit.waived]
    for waiver in spec.waivers:
        bound = f", up to {show(waiver.up_to, '')} over the limit" if waiver.up_to else ""
        notes.append(f"- The findings of `{waiver.check}` on `{waiver.where}` are waived{bound}: {waiver.reason}")
    return "\n".join([*lines, *[""] * bool(notes), *notes]) + "\n"
