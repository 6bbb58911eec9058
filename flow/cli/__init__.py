"""The command line: the only part of Ranvier that prints. One module per command."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from ranvier.flow.cli.cells import cells
from ranvier.flow.cli.clean import clean
from ranvier.flow.cli.compare import compare
from ranvier.flow.cli.doctor import doctor
from ranvier.flow.cli.drc import drc
from ranvier.flow.cli.init import copy, init, schema, specs
from ranvier.flow.cli.lvs import lvs
from ranvier.flow.cli.pex import pex
from ranvier.flow.cli.run import run
from ranvier.flow.cli.size import size
from ranvier.flow.cli.sweep import sweep
from ranvier.flow.cli.tapeout import tapeout
from ranvier.flow.cli.why import why
from ranvier.flow.errors import RanvierError, ToolError, unforeseen

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(run)
app.command()(why)
app.command()(tapeout)
app.command()(sweep)
app.command()(size)
app.command()(compare)
app.command()(clean)
app.command()(drc)
app.command()(lvs)
app.command()(pex)
app.command()(cells)
app.command()(specs)
app.command()(schema)
app.command()(init)
app.command()(copy)
app.command()(doctor)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ranvier {version('ranvier')}")
        raise typer.Exit


@app.callback()
def _ranvier(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """From a YAML spec to a verified analogue layout.

    Exit status: 0 passed, 1 a check or limit failed, 2 bad input, 3 a tool is missing or broke.
    """


def main() -> None:
    # Short commands are mostly imports, which the collector would search again and again, and once more at the exit.
    gc.set_threshold(100_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads take longer to start than our matrices to solve
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # µ and Ω must not stop a run in an ASCII locale
    try:
        app()
    except RanvierError as error:
        for problem in getattr(error, "problems", None) or str(error).splitlines():
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(error.exit_status)
    except Exception as error:
        print(f"error: {unforeseen(error)}", file=sys.stderr)
        sys.exit(ToolError.exit_status)
    finally:
        gc.freeze()
