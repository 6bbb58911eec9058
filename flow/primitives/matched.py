"""Matched transistors with any numbers of fingers: their rows, and as many dummies as their stress asks for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from statistics import fmean
from typing import TYPE_CHECKING

from ranvier.flow.netlist import Device
from ranvier.flow.primitives.fets import FetArray, Size
from ranvier.flow.primitives.fingers import Fet, Row
from ranvier.flow.primitives.parted import parted
from ranvier.flow.primitives.weave import BALANCED, CENTRED, Loom, weave
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile

_SWING = 0.032  # V of gate for each factor of e in weak inversion, where stress matters most
_DUMMY = 0.5  # µm: the longest dummy, unless the process has no gate so short
OVERHANG = 12  # µm: the most that dummies add to each end of a row
_ODD_ROWS = 1.85  # times its area, for a pair whose inputs cannot exchange their straps and so differ in capacitance
_LONGEST = 120  # µm of a row, beyond which a common centroid no longer cancels the gradients along it
_STRAP, _ROW = 0.5, 2  # µm that each net adds to a row's height, and that its taps and gate contacts add


@dataclass(frozen=True)
class _Planned(FetArray):
    """Its order and its dummies are chosen when the process is known."""

    rows: int | None = None

    def devices(self, tech: Technology) -> list[Device]:
        return FetArray.devices(interleaved(self, tech, rows=self.rows), tech)

    def draw(self, tech: Technology) -> "Tile":
        return FetArray.draw(interleaved(self, tech, rows=self.rows), tech)


def matched_mirror(
    finger: Size, *, d: Mapping[str | tuple[str, str], int], g: str, s: str, b: str, rows: int | None = None
) -> FetArray:
    """A mirror whose rows and dummies are chosen as a netlist's are. `d` gives each drain its number of fingers.

    Each finger is one of `finger`'s. A key that is two symmetric nets stands for a transistor on each.
    """
    fets, twins = list[Fet](), list[tuple[int, int]]()
    for nets, count in d.items():
        twins += [] if isinstance(nets, str) else [(len(fets), len(fets) + 1)]
        fets += (Fet(net, g, s, count) for net in ([nets] if isinstance(nets, str) else nets))
    return _Planned(
        finger.model_copy(update={"rows": 1}), tuple(fets), b, 1, False, rows, tight=True, twins=tuple(twins)
    )


def interleaved(array: FetArray, tech: Technology, apart: bool = False, rows: int | None = None) -> FetArray:
    """The same transistors round one centroid. If they are to be `apart`, each finger has its own diffusion."""
    loom, nets = loom_of(array, tech)
    plan = _rows(loom, array.finger(tech)[0] / 1000, rows, apart)
    named = (replace(row, diffusions=tuple(nets[int(net)] for net in row.diffusions)) for row in plan)
    return replace(array, pattern=tuple(named))


def is_centred(array: FetArray, tech: Technology) -> bool:
    """Whether the transistors of an interleaved array have one centroid."""
    rows = len(array.plan)
    return loom_of(array, tech)[0].errors(array.plan)[0] <= 2 * CENTRED and _is_level(array.fets, rows)


def evened_out(arrays: Sequence[FetArray], tech: Technology) -> list[FetArray]:
    """Interleaved arrays that should match each other, with further dummies on those that have more stress."""
    looms = [replace(loom_of(array, tech)[0], bulk=array.bulk) for array in arrays]

    def stress(loom: Loom, rows: Sequence[Row]) -> float:
        return fmean(stress for fingers in loom.fingers(rows) for _, stress in fingers)

    least = min(stress(loom, array.plan) for loom, array in zip(looms, arrays, strict=True))
    found = []
    for loom, array in zip(looms, arrays, strict=True):
        choices = [array.plan, *_lengthened(loom, array.plan, OVERHANG / 2)]
        near = (rows for rows in choices if loom.sensitivity * (stress(loom, rows) - least) <= BALANCED)
        found.append(replace(array, pattern=tuple(next(near, choices[-1]))))
    return found


def loom_of(array: FetArray, tech: Technology) -> tuple[Loom, list[str]]:
    """Its nets are numbers in the list, so that arrays which are alike are planned once."""
    kit, nets, gate = kit_of(tech), list(array.ports), array.finger(tech)[1]
    number = {net: str(n) for n, net in enumerate(nets)}
    fets = tuple(Fet(number[fet.d], number[fet.g], number[fet.s], fet.fingers) for fet in array.fets)
    is_pair = len(fets) == 2 and fets[0].fingers == fets[1].fingers
    pad = kit["contact"] + 2 * kit["poly_beside_contact"]
    between = max(kit["contact"] + 2 * kit["contact_to_gate"], pad + kit["poly_space"] - gate)
    dummy = max(min(gate / 1000, _DUMMY), kit.transistor(array.size.device).shortest.value / 1000)
    sensitivity = (tech.devices[array.size.device].stress_slope or 0) / _SWING
    twins, bulk = array.twins or ((0, 1),) * is_pair, number[array.bulk]
    is_leaky = tech.drawing.transistors[array.size.device].leaks
    return Loom(fets, twins, bulk, gate / 1000, dummy, between / 1000, sensitivity, bool(array.dummies), is_leaky), nets


@cache
def _rows(loom: Loom, width: float, wanted: int | None, apart: bool) -> list[Row]:
    """Of all numbers of rows that match, the one with the least area. A long, thin array counts for more."""
    counts = [fet.fingers for fet in loom.fets]
    straps = len({net for fet in loom.fets for net in (fet.d, fet.g, fet.s)} - {loom.bulk})

    def cost(rows: int, length: float) -> float:
        across, up = length + 2 + _STRAP * straps * (rows > 1), rows * (width + _ROW + _STRAP * straps)
        shape = 1 + 0.04 * max(across / up - 4, up / across - 2, 0)
        shape *= max(across / _LONGEST, 1) ** 2
        shape *= _ODD_ROWS if rows % 2 and any(loom.fets[a].g != loom.fets[b].g for a, b in loom.twins) else 1
        return across * up * shape * (1 if _is_level(loom.fets, rows) else 3)

    legal = [rows for rows in range(1, min(max(counts), 32) + 1) if rows % 2 or not any(n % 2 for n in counts)]
    hopes = sorted(
        (cost(rows, sum(counts) / rows * (loom.gate + loom.between)), rows)
        for rows in ([wanted] if wanted in legal else legal)
    )

    def merit(rows: list[Row]) -> float:
        distance, imbalance = loom.errors(rows)
        flaws = 1 + 3 * (distance > CENTRED) + (imbalance > BALANCED)
        junctions = 0.5 * bool(rows[0].gaps)  # which gaps double
        return (flaws + junctions) * cost(len(rows), max(map(loom.length, rows)))

    # Without dummies on the drains, only gaps can part any two of them and even out any stress.
    has_gaps = apart or loom.is_leaky or not loom.has_dummies
    choices = [_stacked(loom, number, parted) for _, number in hopes[:4] if has_gaps]
    for hope, number in () if apart else hopes[:4]:
        if all(hope < merit(rows) for rows in choices) and (rows := _woven(loom, number)):
            choices.append(rows)
    return min(choices, key=merit)


def _is_level(fets: Sequence[Fet], rows: int) -> bool:
    """Whether all centroids lie at one height, even if the rows are not equally far apart."""
    return rows % 2 == 0 or not any(fet.fingers % rows for fet in fets)


def _stacked(loom: Loom, number: int, order: Callable[[Loom, Sequence[int], bool], Row]) -> list[Row]:
    """So many rows, of which each is the reverse of the one as far from the middle."""
    shares = [tuple(_share(fet.fingers, number, row) for fet in loom.fets) for row in range((number + 1) // 2)]
    orders = {counts: order(loom, counts, True) for counts in dict.fromkeys(shares[: number // 2])}
    lower = [_reversed(orders[counts]) if n % 2 else orders[counts] for n, counts in enumerate(shares[: number // 2])]
    middle = [order(loom, shares[-1], False)] if number % 2 else []
    return [*lower, *middle, *map(_reversed, reversed(lower))]


def _woven(loom: Loom, number: int) -> list[Row]:
    """So many rows on shared diffusion, or none if they would need a dummy where there may be none."""
    rows = _stacked(loom, number, weave)
    if not loom.has_dummies:
        return [] if any(None in row.gates for row in rows) else rows
    longest, pitch = max(map(loom.length, rows)), loom.dummy + loom.between
    rows = [loom.with_ends(row, round((longest - loom.length(row)) / pitch / 2)) for row in rows]
    choices = list(_lengthened(loom, rows, OVERHANG))
    if loom.leaks(choices[0]):
        return []
    return next((rows for rows in choices if loom.errors(rows)[1] <= BALANCED), choices[-1])


def _share(fingers: int, rows: int, row: int) -> int:
    """What does not divide goes to the innermost rows, two at a time, and an odd finger to the middle one."""
    share, rest = divmod(fingers, rows)
    if 2 * row + 1 == rows:
        return share + rest % 2
    return share + (rows // 2 - row <= rest // 2)


def _reversed(row: Row) -> Row:
    return Row(row.gates[::-1], row.diffusions[::-1], row.sizes[::-1], row.gaps)  # gaps take every other place


def _lengthened(loom: Loom, rows: Sequence[Row], most: float) -> Iterator[list[Row]]:
    """With one more dummy at each end, then two, and so on."""
    for count in range(1, int(most / (loom.dummy + loom.between)) + 1):
        yield [loom.with_ends(row, count) for row in rows]
