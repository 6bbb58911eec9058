"""One description of a process, read by generators, router, checkers and simulator alike."""

from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml

from ranvier.flow.errors import InputError, ToolError, suggest
from ranvier.flow.tech.cell_libraries import CellLibraries, parse_cell_libraries
from ranvier.flow.tech.corners import Corners
from ranvier.flow.tech.devices import DeviceType, parse_devices
from ranvier.flow.tech.drawing import Drawing, parse_drawing
from ranvier.flow.tech.models import Dialect, Models, parse_dialect, parse_models
from ranvier.flow.tech.picture import LayerStyle, parse_picture
from ranvier.flow.tech.purposes import Purposes, parse_purposes
from ranvier.flow.tech.ratings import Rating, parse_ratings
from ranvier.flow.tech.recognition import Recognition, parse_recognition
from ranvier.flow.tech.rules import Rule, RuleLayers, parse_rule_layers, parse_rules
from ranvier.flow.tech.shuttle import Shuttle, parse_shuttle
from ranvier.flow.tech.stack import Stack, parse_stack
from ranvier.flow.tech.unit_devices import UnitDevices, parse_unit_devices

_HERE = Path(__file__).parent
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
DEFAULT_PROCESS: str = yaml.load((_HERE / "processes.yaml").read_bytes(), _LOADER)["default"]


@dataclass(frozen=True)
class Technology:
    """Parts load on first use, so a run that has nothing to redo reads almost none."""

    name: str
    folder: Path

    def read(self, part: str) -> Any:
        """The content of one YAML file of the description, as it is written. The attributes below are typed."""
        return yaml.load((self.folder / f"{part}.yaml").read_bytes(), _LOADER)

    @cached_property
    def layers(self) -> dict[str, tuple[int, int]]:
        """GDS layer and datatype by name."""
        return {name: (layer, datatype) for name, (layer, datatype) in self.read("layers").items()}

    @cached_property
    def purposes(self) -> Purposes:
        return parse_purposes(self.read("purposes"), self.layers)

    @cached_property
    def rules(self) -> dict[str, Rule]:
        return parse_rules(self.read("rules"))

    @cached_property
    def devices(self) -> dict[str, DeviceType]:
        return parse_devices(self.read("devices"))

    @cached_property
    def ratings(self) -> dict[str, Rating]:
        """By type of device. One that has none cannot be checked."""
        return parse_ratings(self.read("ratings"))

    @cached_property
    def recognition(self) -> Recognition:
        return parse_recognition(self.read("recognition"))

    @cached_property
    def corners(self) -> Corners:
        return Corners(**self.read("corners"))

    @cached_property
    def stack(self) -> Stack:
        return parse_stack(self.read("stack"))

    @cached_property
    def rule_layers(self) -> RuleLayers:
        return parse_rule_layers(self.read("rule_layers"))

    @cached_property
    def models(self) -> Models:
        return parse_models(self.read("models"))

    @cached_property
    def dialect(self) -> Dialect:
        return parse_dialect(self.read("netlists"))

    @cached_property
    def drawing(self) -> Drawing:
        return parse_drawing(self.read("drawing"))

    @cached_property
    def unit_devices(self) -> UnitDevices:
        return parse_unit_devices(self.read("unit_devices"))

    @cached_property
    def shuttle(self) -> Shuttle:
        return parse_shuttle(self.read("tapeout"))

    @cached_property
    def picture(self) -> tuple[LayerStyle, ...]:
        """From the bottom layer up."""
        return parse_picture(self.read("picture"))

    @property
    def gates(self) -> Path:
        """The description of the standard cells, which is read as a user's own library is."""
        return self.folder / "gates.yaml"

    @cached_property
    def cell_libraries(self) -> CellLibraries:
        return parse_cell_libraries(self.read("cell_libraries"))

    @cached_property
    def foundry_files(self) -> Path:
        """The folder of the foundry's models and cells, found without the slow import of its package."""
        found = find_spec(self.models.package)
        if found is None or found.origin is None:
            raise ToolError(f"The foundry's files are missing. Install them: pip install {self.models.requirement}")
        return Path(found.origin).parent / self.models.folder


def processes() -> list[str]:
    """The names that `load_technology` takes."""
    return sorted(path.parent.name for path in _HERE.glob("*/layers.yaml"))


def load_technology(name: str = DEFAULT_PROCESS) -> Technology:
    """Each process is loaded once."""
    return _load(name)


@cache
def _load(name: str) -> Technology:
    if name not in (known := processes()):
        raise InputError(f"unknown process '{name}'. {suggest(name, known)}")
    return Technology(name, _HERE / name)
