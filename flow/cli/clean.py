"""`ranvier clean`: remove what Ranvier wrote, and nothing else."""

from pathlib import Path
from typing import Annotated

import typer

from ranvier.flow.cli.columns import echo
from ranvier.flow.cli.run import Out


def clean(
    out: Out = Path("build"),
    verdicts: Annotated[bool, typer.Option("--verdicts", help="Only results.json and the reports.")] = False,
) -> None:
    """Remove the outputs and caches in DIR. Tapeout packages stay, as does whatever you wrote or edited."""
    from ranvier.flow.pipeline import folder

    for path in folder.clean(out, verdicts):
        echo(f"kept {path}")
