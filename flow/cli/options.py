"""Options of the commands that take a layout, and no spec."""

from typing import Annotated

import typer

Process = Annotated[str | None, typer.Option(metavar="NAME", help="The process, as a spec's key of that name.")]
