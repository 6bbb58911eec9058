"""`ranvier init`, `copy`, `specs` and `schema`: a project of one's own, and help from the editor."""

import json
import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from ranvier.flow.cli.columns import echo, verdict


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it is missing.")]) -> None:
    """Start a project: a spec, a cell and a bench of its own, a Makefile, and a workflow for GitHub Actions."""
    from ranvier.flow.project import create_project

    project = create_project(folder)
    echo(*(f"  {path}" for path in project.files), *(verdict("warning: ") + line for line in project.warnings))
    echo("", f"Next: cd {shlex.quote(str(folder))} && make")


def copy(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled spec. 'ranvier cells' lists them.")],
    file: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="Or a folder. Default: NAME.yaml, here.", show_default=False)
    ] = Path(),
) -> None:
    """Copy a bundled spec, to change it as your own."""
    from ranvier.flow.project import copy_spec

    path = copy_spec(name, file)
    echo(f"  {path}", "", f"Next: ranvier run {shlex.quote(str(path))}")


def specs(
    null: Annotated[bool, typer.Option("--null", help="End each name with a NUL, for xargs -0.")] = False,
) -> None:
    """List the specs in this folder: the YAML files that have any of a spec's own keys."""
    from ranvier.flow.project import specs_in

    found, others = specs_in(Path())
    for path in others:
        print(f"{path} is no spec, and is left out.", file=sys.stderr)
    for name in map(os.fsencode, found):
        sys.stdout.buffer.write(b"./" * name.startswith(b"-") + name + (b"\0" if null else b"\n"))


def schema() -> None:
    """Print the JSON Schema of a spec, with the parameters and metrics of every bundled cell."""
    from ranvier.flow.spec import spec_schema

    print(json.dumps(spec_schema(), indent=1))
