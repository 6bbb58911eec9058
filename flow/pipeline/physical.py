"""A run's GDS file, read and extracted once for all the checks. They see nothing but the bytes that get published."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.extract import Extraction, extract
from ranvier.flow.gds.read import LayoutFile, read_layout
from ranvier.flow.lvs import compare
from ranvier.flow.lvs.report import LvsReport
from ranvier.flow.pipeline.work import Run
from ranvier.flow.spec import Spec


class Physical:
    def __init__(self, run: Run) -> None:
        self._spec, self._gds, self._schematic = run.spec, run.gds, run.schematic

    @cached_property
    def layout(self) -> LayoutFile:
        with on_disk(self._spec, self._gds) as path:
            return replace(read_layout(path, self._spec.top), path=Path(path.name))

    @cached_property
    def extraction(self) -> Extraction:
        return extract(self.layout, self._spec.tech, stress=self._spec.extraction.stress)

    @cached_property
    def match(self) -> LvsReport:
        return compare(self.extraction.netlist, self._schematic, self._spec.tech)


@contextmanager
def on_disk(spec: Spec, gds: bytes) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, f"{spec.name}.gds")
        path.write_bytes(gds)
        try:
            yield path
        except InputError as error:  # the spec was sound, so this is the design's failure
            raise DesignError(str(error).replace(str(path), path.name)) from None
