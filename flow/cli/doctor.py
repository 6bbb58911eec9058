"""`ranvier doctor`: what works, and the cure for what does not."""

import typer

from ranvier.flow.cli.columns import columns, echo, verdict
from ranvier.flow.errors import ToolError


def doctor() -> None:
    """Check the installation: Python packages, the foundry's models, and a simulated value of each kind of device."""
    from ranvier.flow.project import check_installation

    findings = check_installation()
    echo(*columns([(thing, verdict(state), note) for thing, state, note in findings], "<<<"), "")
    if faulty := [thing for thing, state, _ in findings if state in ("missing", "broken")]:
        echo(f"Ranvier cannot run in full without: {', '.join(faulty)}.")
        raise typer.Exit(ToolError.exit_status)
    echo("Ranvier is ready. Try: ranvier run delay_add2")
