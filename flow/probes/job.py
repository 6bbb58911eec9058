"""What one bench keeps, with a second run where the first had replayed the logic that was asked for."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ranvier.flow.probes.kept import ABSENT, PARTLY, Kept, Lack, chosen
from ranvier.flow.sim.dut import BaseDut
from ranvier.flow.sim.watch.record import Record

AnyDut = TypeVar("AnyDut", bound=BaseDut)


def kept_by(dut: AnyDut, measure: Callable[[AnyDut], object], has_failed: bool = False) -> Kept:
    """`dut` has been measured. `measure` does it again, and gives the failure if there is one.

    The metrics stay those of the first run, so that they do not depend on what is probed.
    """
    assert dut.watch
    record, notes = dut.watch.record, []
    lost = [each for each in record.probed if isinstance(each, Lack) and each.why in (ABSENT, PARTLY)]
    if lost and dut.replays:
        with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
            watch = replace(dut.watch, record=Record())
            failure = measure(replace(dut, folder=Path(scratch), short_cuts=False, explaining=False, watch=watch))
        cause = f"since its replayed logic hides {lost[0].subject}"
        if failure:
            notes.append(f"it was run again with no short cuts, {cause}, and that run failed")
        else:
            record = watch.record
            notes.append(f"these come from a second run with no short cuts, {cause}")
    notes += [f"{gap}, so what was not saved is missing" for gap in record.gaps]
    return replace(chosen(record.probed, notes), has_failed=has_failed)
