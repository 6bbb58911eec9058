"""A run's GDS file, read and extracted once for all the checks. They see nothing but the bytes that get published."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.extract import Extraction, extract
from ranvier.flow.gds.read import LayoutFile, read_layout
from ranvier.flow.jobs.fingerprint import fingerprint
from ranvier.flow.lvs import compare
from ranvier.flow.lvs.report import LvsReport
from ranvier.flow.memo import Memo
from ranvier.flow.pipeline.work import Run
from ranvier.flow.spec import Spec


class Physical:
    """The points of a sweep that have the same layout of the same schematic share its `memo`."""

    def __init__(self, run: Run) -> None:
        self._spec, self._gds, self._schematic = run.spec, run.gds, run.schematic
        spec = run.spec
        inputs = fingerprint(run.gds_digest, run.schematic, spec.top, spec.tech.name, spec.extraction.stress)
        self.memo = run.memo.get(Physical, inputs, Memo)

    @property
    def layout(self) -> LayoutFile:
        return self.memo.get("layout", (), self._read)

    @property
    def extraction(self) -> Extraction:
        spec = self._spec
        return self.memo.get("extraction", (), lambda: extract(self.layout, spec.tech, stress=spec.extraction.stress))

    @property
    def match(self) -> LvsReport:
        return self.memo.get("match", (), lambda: compare(self.extraction.netlist, self._schematic, self._spec.tech))

    def _read(self) -> LayoutFile:
        with on_disk(self._spec, self._gds) as path:
            return replace(read_layout(path, self._spec.top), path=Path(path.name))


@contextmanager
def on_disk(spec: Spec, gds: bytes) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, f"{spec.name}.gds")
        path.write_bytes(gds)
        try:
            yield path
        except InputError as error:  # the spec was sound, so this is the design's failure
            raise DesignError(str(error).replace(str(path), path.name)) from None
