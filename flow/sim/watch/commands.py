"""What a user's control block gets after each analysis, so that it is watched and yet finds everything as it was."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ranvier.flow.sim.watch.plots import plots_in
from ranvier.flow.sim.watch.running import forgetting, has_uic
from ranvier.flow.sim.watch.watcher import SMALL_SIGNAL, Watcher

_FILE, _WROTE, _TAPPED = ".watched.raw", "@watched", "@tapped"
_WRITE = f"""\
echo {_WROTE}
set ranvier_appends = $?appendwrite
set ranvier_filetype = binary
if $?filetype
set ranvier_filetype = $filetype
end
set appendwrite
set filetype = binary
write {_FILE}
set filetype = $ranvier_filetype
if $ranvier_appends = 0
unset appendwrite
end""".splitlines()


class Commands:
    """`own` are the deck's cards and commands, and `kinds` the analyses among them."""

    def __init__(self, watcher: Watcher, own: Sequence[str], kinds: Sequence[str]) -> None:
        self.watcher, self._uic = watcher, has_uic(own)
        self._needs_bias = "op" not in kinds and not set(kinds).isdisjoint(SMALL_SIGNAL)
        saves = " ".join(line for line in map(str.lower, own) if line.lstrip(".").startswith(("save", "probe", "opt")))
        self._added = [
            probe
            for probe in watcher.probes
            if probe not in saves and not ("savecurrents" in saves and probe.rpartition("[")[2].startswith("i"))
        ]

    def cards(self) -> list[str]:
        return [f".save {name}" for name in ("all", *self.watcher.probes)]

    def after(self, kinds: Sequence[str]) -> Iterator[str]:
        """One command has run these analyses. A probe that stayed would turn the deck's own number into a vector."""
        plots = [kind for kind in reversed(kinds) for _ in range(1 + (kind == "noise"))]
        yield "set ranvier_plot = $curplot"
        for n, kind in enumerate(plots):
            yield from ["setplot previous"] * bool(n)
            yield from _WRITE * (kind not in SMALL_SIGNAL)
            yield from forgetting(self._added)
            yield from self._for_tap() if kind == "ac" else ()
        yield "setplot $ranvier_plot"

    def _for_tap(self) -> list[str]:
        """Only its nodes: a device's quantity is empty in an AC analysis, and ngspice then writes nothing."""
        nodes = " ".join(f"""'"{node}"'""" for node in (self.watcher.tap.nodes if self.watcher.tap else ()))
        lines = (f"{line} {nodes}" if line.startswith("write") else line.replace(_WROTE, _TAPPED) for line in _WRITE)
        return list(lines) if nodes else []

    def at_end(self) -> list[str]:
        """The bias point of its small-signal analyses. Any sooner, it would renumber the deck's plots."""
        return ["op", *_WRITE] * self._needs_bias

    def take(self, home: Path, log: str) -> None:
        (file := home / _FILE).touch()
        tapped = 0
        with file.open("rb") as source:
            for plot in plots_in(source):
                self.watcher.take(plot, self._uic)
                tapped += plot.title == "ac analysis"
        if tapped < log.count(f"{_TAPPED}\n"):
            self.watcher.record.probed.append("ngspice could not write the probes of an AC analysis")
        if self.watcher.taken < log.count(f"{_WROTE}\n"):
            self.watcher.missed("has an analysis whose results ngspice could not write")

    def discard(self, home: Path) -> None:
        (home / _FILE).unlink(missing_ok=True)
