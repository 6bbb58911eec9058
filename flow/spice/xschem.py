"""An xschem schematic as SPICE cards. xschem itself writes the netlist, with the project's own settings."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ranvier.flow.errors import InputError, ToolError
from ranvier.flow.files import read_text
from ranvier.flow.reads import digest_of, note
from ranvier.flow.spice.cards import MAX_BYTES, Card, split_cards
from ranvier.flow.tech import Technology

SUFFIX = ".sch"
_PATIENCE = 120  # s
_OLDEST = 3  # Version 2 does not know today's symbols, and would leave their parts out
_SETTINGS = "xschemrc"
_VARIABLES = "PDK_ROOT", "PDK", "XSCHEM_LIBRARY_PATH"
_BATCH = "--no_x", "--no_readline", "--quit"
# It runs after the project's settings. Whatever xschem looks for is listed, since the netlist depends on it.
_SCRIPT = r"""
set ranvier_told [open $env(RANVIER_SCRATCH)/told w]
fconfigure $ranvier_told -encoding utf-8 -buffering line
proc ranvier_found {call code path how} { puts $::ranvier_told "file $path" }
set USER_CONF_DIR $env(RANVIER_SCRATCH)
set netlist_dir $env(RANVIER_SCRATCH)
foreach {name value} {
  local_netlist_dir 0 lvs_netlist 0 top_subckt 0 top_is_subckt 0 split_files 0 flat_netlist 0 spiceprefix 1
} { set $name $value }
append XSCHEM_LIBRARY_PATH :$env(RANVIER_FOLDERS)
append XSCHEM_LIBRARY_PATH :$XSCHEM_SHAREDIR/xschem_library:$XSCHEM_SHAREDIR/xschem_library/devices
set_paths
foreach folder $pathlist { puts $ranvier_told "folder [file normalize $folder]" }
trace add execution abs_sym_path leave ranvier_found
xschem load $env(RANVIER_SCHEMATIC)
xschem set netlist_type spice
xschem netlist
foreach line [split [xschem get infowindow_text] \n] { puts $ranvier_told "said $line" }
puts $ranvier_told "done "
"""
_SHEET = re.compile(r"^\*\* ?sch_path: *(.*\S)", re.MULTILINE)
_PART = re.compile(r"^C \{([^}]*)\}[^{\n]*\{(?:[^}\\]|\\.)*?(?<![\w@])name=\"?([^\s}\"\[]+)", re.MULTILINE | re.DOTALL)
_MISSING = re.compile(r"^\*\s+(\S*) -\s+(\S+)\s+IS MISSING", re.MULTILINE)
# What xschem only complains of, although the netlist is then not what was drawn.
_FAULTS = re.compile(r"shorted: |pin: .* not in (schematic|symbol)|syntax error")


@dataclass(frozen=True)
class _Exported:
    """`files` has the digest of each that xschem looked for, or None if it was not there."""

    text: str
    files: dict[Path, str | None]


_exported: dict[tuple[object, ...], _Exported] = {}  # a run reads its netlist many times


def cards_of(path: Path, tech: Technology, *, is_deck: bool) -> Iterator[Card]:
    """Each has the file and the line of the part that it came from."""
    text = _netlist(path, tech)
    sheets = {text.count("\n", 0, found.start()) + 1: Path(found[1]) for found in _SHEET.finditer(text)}
    starts, sheet, parts = sorted(sheets)[:0:-1], path, _parts(path)
    for card in split_cards(text, path, directives=not is_deck, commands=is_deck):
        while starts and starts[-1] <= card.line:
            sheet = sheets[starts.pop()]
            parts = _parts(sheet)
        name = card.keyword.partition("[")[0]
        card = replace(card, path=sheet, line=(parts.get(name) or parts.get(name[1:]) or (1,))[0])
        yield from _as_its_symbol(card) if card.keyword == "**.subckt" else (card,)


def _netlist(path: Path, tech: Technology) -> str:
    start = read_text(path, max_bytes=MAX_BYTES).lstrip()[:3]
    if not re.fullmatch(r"[vGKVSELBPATNC] [{\d-]", start):
        raise InputError(f"{path}: is no schematic of xschem. Export a SPICE netlist from your editor, and name that.")
    variables = [os.path.expandvars(f"${name}") for name in _VARIABLES]  # which notes them for the cache
    key = path.absolute(), _home(path), tech.name, *variables
    known = _exported.get(key)
    if not known or any(digest_of(file) != digest for file, digest in known.files.items()):
        known = _exported[key] = _export(path, tech)
    for file in known.files:
        note(file)
    return known.text


def _export(path: Path, tech: Technology) -> _Exported:
    program, home = _program(path), _home(path)
    kits = sorted(Path(root).glob(f"{tech.name}*/libs.tech/xschem")) if (root := os.environ.get("PDK_ROOT")) else []
    folders = [path.absolute().parent, *filter(None, os.environ.get("XSCHEM_LIBRARY_PATH", "").split(":")), *kits]
    with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
        (script := Path(scratch, "export.tcl")).write_text(_SCRIPT)
        given = {"SCRATCH": scratch, "SCHEMATIC": path.absolute(), "FOLDERS": ":".join(map(str, folders))}
        variables = {"PDK": kits[0].parents[1].name} if kits else {}  # which projects' settings expect
        variables |= os.environ | {f"RANVIER_{name}": str(value) for name, value in given.items()} | {"PWD": str(home)}
        # The start window of the kit's settings is a large schematic of its own.
        log = _run([program, *_BATCH, "--tcl", "set XSCHEM_START_WINDOW {}", "--script", str(script)], home, variables)
        told, netlist = (Path(scratch, name) for name in ("told", f"{path.stem}.spice"))
        lines = [line.partition(" ") for line in told.read_text(errors="replace").splitlines()] if told.exists() else []
        said = {kind: [rest for word, _, rest in lines if word == kind] for kind in ("file", "folder", "said", "done")}
        if not (said["done"] and netlist.exists()):
            settings = f"Check {home / _SETTINGS}, and PDK_ROOT." if (home / _SETTINGS).exists() else "Open it there."
            raise InputError(f"{path}: xschem wrote no netlist: {' '.join(log.split())[-400:]}. {settings}")
        text = read_text(netlist, max_bytes=MAX_BYTES)
    sheets = [path, *(Path(found[1]) for found in _SHEET.finditer(text))]
    if _MISSING.search(text) and (slip := re.search(r"can not execute (.*), please fix:\s+(.*)", log)):
        raise InputError(f"{slip[1]}: xschem stops in these settings, and so misses symbols: {slip[2]}. Correct that.")
    _check(text, sheets, [*said["said"], *log.splitlines()], said["folder"], tech)
    files = [*sheets, home / _SETTINGS, *(home / name for name in said["file"] if name.endswith((".sym", SUFFIX)))]
    return _Exported(text, {file: digest_of(file) for file in dict.fromkeys(files)})


def _check(text: str, sheets: list[Path], messages: list[str], folders: list[str], tech: Technology) -> None:
    missing = {symbol for _, symbol in _MISSING.findall(text)}
    for sheet in sheets:
        if not sheet.is_file():
            raise InputError(f"{sheets[0]}: uses the symbol of {sheet}, and that schematic is not there. Restore it.")
        for line, symbol in (part for part in _parts(sheet).values() if Path(part[1]).stem in missing):
            remedy = f"Add its folder to XSCHEM_LIBRARY_PATH. xschem looked in {', '.join(dict.fromkeys(folders))}."
            if symbol.startswith(tech.name):
                remedy = (
                    "It comes with the process kit: set PDK_ROOT to that, or add its folder to XSCHEM_LIBRARY_PATH."
                )
            raise InputError(f"{sheet}:{line}: xschem finds no symbol {symbol}. {remedy}")
    for symbol in sorted(missing):
        raise InputError(f"{sheets[0]}: xschem finds no symbol {symbol}. Add its folder to XSCHEM_LIBRARY_PATH.")
    for message in filter(_FAULTS.search, messages):
        raise InputError(f"{sheets[0]}: xschem says '{message.strip()}'. Correct the schematic.")


def _parts(sheet: Path) -> dict[str, tuple[int, str]]:
    """The line and the symbol of each, by its name."""
    text, found, line, last = read_text(sheet, max_bytes=MAX_BYTES) if sheet.is_file() else "", {}, 1, 0
    for part in _PART.finditer(text):
        line, last = line + text.count("\n", last, part.start()), part.start()
        found[part[2].lower()] = line, part[1]
    return found


def _as_its_symbol(header: Card) -> Iterator[Card]:
    """The top schematic with its symbol's parameters and order of pins. Older versions of xschem heed neither."""
    text = read_text(file, max_bytes=MAX_BYTES) if (file := header.path.with_suffix(".sym")).is_file() else ""
    form, template = (re.search(rf'\b{key}="((?:[^"\\]|\\+.)*)"', text, re.DOTALL) for key in ("format", "template"))
    values = dict(re.findall(r'(\w+)=(\\+"[^"]*"|\S+)', template[1])) if template else {}
    for name, key in re.findall(r"(\w+)=@(\w+)", form[1]) if form else ():
        if key in values and name != "m":
            yield Card(f".param {name}=" + re.sub(r'[\\"]', "", values[key]), file, 1)
    pins, (keyword, name, *ports) = re.findall(r"^B 5 [^{]*\{[^}]*?\bname=([^\s}]+)", text, re.MULTILINE), header.words
    places = {pin.partition("[")[0]: n for n, pin in enumerate(pins)}
    if "sim_pinnumber" not in text and places.keys() == {port.partition("[")[0] for port in ports}:
        ports.sort(key=lambda port: pins.index(port) if port in pins else places[port.partition("[")[0]])
    yield replace(header, text=" ".join((keyword, name, *ports)))


def _home(path: Path) -> Path:
    """Where xschem starts: the nearest folder of the project that has its settings, or else the schematic's."""
    folders = list(path.absolute().parents)
    tops = [n for n, folder in enumerate(folders) if folder == Path.cwd() or (folder / ".git").exists()]
    return next((each for each in folders[: max(tops, default=0) + 1] if (each / _SETTINGS).is_file()), folders[0])


def _program(path: Path) -> str:
    remedy = f"Install xschem {_OLDEST} or later, or export the netlist and name that file."
    if not (program := shutil.which("xschem")):
        raise ToolError(f"{path}: is read through xschem, which is not installed. {remedy}")
    version = re.search(r"XSCHEM V(\d+)\S*", _run([program, *_BATCH, "--no_rcload", "--version"], Path(program).parent))
    if not version or int(version[1]) < _OLDEST:
        problem = f"is {version[0]}, which cannot read today's symbols" if version else "does not start"
        raise ToolError(f"{path}: is read through xschem, and {program} {problem}. {remedy}")
    return program


def _run(command: list[str], folder: Path, variables: dict[str, str] | None = None) -> str:
    try:
        done = subprocess.run(
            command, cwd=folder, env=variables, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ToolError(f"xschem did not run to its end: {error}.") from None
    return (done.stdout + done.stderr).decode(errors="replace")
