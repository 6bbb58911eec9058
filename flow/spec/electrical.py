"""Reading a spec's limit on IR drop, and its waivers."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal, get_args

from pydantic import Field

from ranvier.flow.circuit import Params
from ranvier.flow.errors import suggest
from ranvier.flow.spec.document import Document, Key
from ranvier.flow.spec.fields import validated
from ranvier.flow.spec.limits import is_reason
from ranvier.flow.tech import Technology
from ranvier.flow.units import Fraction, parse, show
from ranvier.flow.verdict.stage import ELECTRICAL
from ranvier.flow.verdict.violations import Kind
from ranvier.flow.verdict.waivers import Waiver, fits

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
_PLACE = re.compile(rf"\(?{_NUMBER},{_NUMBER}\)?")
_OF_THE_LAYOUT = re.compile(r"layout/.+|net\d+")  # names that no schematic has


class ElectricalSettings(Params):
    max_drop: str = Field("5%", description="The most IR drop on a supply or ground: a share of the supply, or volts")


class WrittenWaiver(Params):
    check: str = Field(description="A design rule, or voltage, junction, floating, current or drop")
    where: str = Field(description="The device or net of the finding, with * for any text, or its place as [x, y]")
    reason: str = Field(description="Why it is accepted")
    up_to: Fraction | None = Field(None, gt=0, le=10, description="By how much a finding may exceed its limit")
    only: Literal["signoff"] | None = Field(None, description="For a finding that takes a corner")


@dataclass(frozen=True)
class DropLimit:
    """A share of the supply, or else so many volts."""

    share: float = 0.05
    volts: float = 0.0

    def on(self, supply: float) -> float:
        return self.volts or self.share * supply

    def __str__(self) -> str:
        return show(self.volts, "V") if self.volts else show(self.share, "")


def read_drop_limit(document: Document) -> DropLimit:
    settings = validated(ElectricalSettings, document.mapping(ELECTRICAL), document, (ELECTRICAL,))
    text, key = (settings or ElectricalSettings()).max_drop, (ELECTRICAL, "max_drop")
    is_share = text.endswith("%")
    try:
        value = parse(text, "" if is_share else "V") if text.endswith(("%", "V")) else 0
    except ValueError as error:
        document.refuse(key, str(error))
        return DropLimit()
    if value <= 0 or (is_share and value > 1):
        document.refuse(key, f"cannot be '{text}'. Write a share of the supply or a voltage, as in 2% or 30mV.")
    return DropLimit(share=value) if is_share else DropLimit(0, value)


def read_waivers(document: Document, names: Collection[str] | None, tech: Technology) -> tuple[Waiver, ...]:
    """`names` are the design's devices, nets and pins, if they are known."""
    written = document.data.get("waivers") or []
    if not isinstance(written, list):
        document.refuse(("waivers",), "must be a list. Write each as '- {check: …, where: …, reason: …}'.")
        return ()
    waivers = (_waiver(entry, ("waivers", n), document, names, tech) for n, entry in enumerate(written))
    return tuple(filter(None, waivers))


def _waiver(entry: Any, key: Key, document: Document, names: Collection[str] | None, tech: Technology) -> Waiver | None:
    if not isinstance(entry, dict):
        document.refuse(key, "is no waiver. Write {check: …, where: …, reason: …}.")
        return None
    if isinstance(entry.get("where"), list):
        entry = entry | {"where": f"({', '.join(map(str, entry['where']))})"}
    if not (written := validated(WrittenWaiver, entry, document, key)):
        return None
    check, where, kinds = written.check, written.where, (*get_args(Kind), ELECTRICAL)
    at = _PLACE.fullmatch(where)
    if not is_reason(written.reason):
        document.refuse((*key, "reason"), "is no reason. Write why the finding is accepted.")
    if check in kinds:
        is_known = names is None or any(fits(where, name) for name in names)
        if "*" in where and written.up_to is None:
            problem = "can match many findings. Say how far over their limits they may be, as in 'up_to: 5%'."
            document.refuse((*key, "where"), problem)
        if not (at or is_known or _OF_THE_LAYOUT.fullmatch(where)):
            problem = f"matches no finding, as the design has no device or net '{where}'"
            document.refuse((*key, "where"), f"{problem}. {suggest(where, names or ())}")
    elif check not in (rules := {"drc", *(rule.name for rule in tech.rules.values())}):
        problem = f"'{check}' is neither a design rule nor one of {', '.join(get_args(Kind))}"
        document.refuse((*key, "check"), f"{problem}. {suggest(check, (*kinds, *rules))}")
    elif not at:
        problem = (
            f"'{where}' matches no finding, as a design rule's has only a place. Write it in µm, as in [12.5, 3.1]."
        )
        document.refuse((*key, "where"), problem)
    if written.up_to is not None and check not in ("voltage", "junction", "current", "drop", ELECTRICAL):
        document.refuse((*key, "up_to"), f"a finding of {check} has no value to hold it against. Remove it.")
    place = (float(at[1]), float(at[2])) if at else None
    stage = ELECTRICAL if check in kinds else "drc"
    return Waiver(stage, check, where, written.reason, place, bool(written.only), document.source(key), written.up_to)
