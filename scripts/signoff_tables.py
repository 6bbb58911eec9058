"""The manual's tables of sign-offs, from the records. Each lies between `<!-- signoff NAME -->` and `<!-- end -->`.

The name `papers` gives the README's table of all five.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from records import ROOT, Record

from ranvier.flow.spec import Spec, load_spec
from ranvier.flow.units import show

_TABLE = re.compile(r"(<!-- signoff (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_VERDICTS = {"pass": "", "fail": ", **missed**", "waived": ", **missed and waived**"}
# Each paper's leading spec, and the figures by which it is known.
PAPERS = {
    "vsr9": ("Sadrafshari et al.", "gain", "power", "area"),
    "eng_single_ended": ("Rieger and Taylor", "gain", "input_noise", "power"),
    "mux_sar8": ("Rehman, Kamboh and Yang", "enob", "input_noise", "power"),
    "vtc4": ("Bandali, Riley and Johnson", "enob", "input_noise", "power"),
    "vco_amplifier_robust": ("Elia, Leene and Constandinou", "thd", "thermal_noise", "power"),
}


def renewed(records: Mapping[str, Record], root: Path = ROOT) -> Iterator[tuple[Path, str]]:
    """Each page that has such a table, and the text that it should have."""

    def filled(found: re.Match[str]) -> str:
        if (name := found[2]) == "papers":
            body = papers({each: _spec(each, root) for each in PAPERS}, records)
        elif name in records:
            body = table(_spec(name, root), records[name])
        else:
            body = f"`{_spec(name, root).name}` has not been through a whole sign-off.\n"
        return f"{found[1]}{body}{found[3]}"

    for page in [root / "README.md", *sorted((root / "docs").rglob("*.md"))]:
        if _TABLE.search(text := page.read_text()):
            yield page, _TABLE.sub(filled, text)


def _spec(name: str, root: Path) -> Spec:
    return load_spec(root / "specs" / f"{name}.yaml", drawn=False)


def papers(specs: Mapping[str, Spec], records: Mapping[str, Record]) -> str:
    lines = ["| Paper and spec | Metric | Theirs | Ours, nominal | Ours, worst | Yield |", "|---|---|---|---|---|---|"]
    for name, (authors, *metrics) in PAPERS.items():
        head, record = f"{authors}, `{name}`", records.get(name)
        if not record:
            lines.append(f"| {head} | No whole sign-off yet | | | | |")
            continue
        head += "" if record["signed_off"] else ": **fails its sign-off**"
        least = record["metrics"]["yield"]
        chips = f"≥ {show(least['worst'], '', 3)}" + _VERDICTS.get(least["status"], "")
        for metric in metrics:
            found = record["metrics"][metric]
            values = specs[name].published.values[metric], found["nominal"], found["worst"]
            theirs, nominal, worst = ("" if value is None else show(value, found["unit"], 3) for value in values)
            worst += _VERDICTS.get(found["status"], ", not run")
            lines.append(f"| {head} | `{metric}` | {theirs} | {nominal} | {worst} | {chips} |")
            head = chips = ""
    return "\n".join(lines) + "\n"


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
