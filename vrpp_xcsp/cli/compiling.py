"""`compile`."""

from __future__ import annotations

import click

from native_solvers.central import CannotCompile, compile_now

from ..common.text import printable
from .output import FAILED, say, tell


@click.command("compile")
def compile_ahead() -> None:
    """Compile the solvers scheduler and edac now, which the first run that needs one would else do."""
    try:
        folders = compile_now()
    except CannotCompile as error:
        tell(f"Error: the solvers cannot be compiled: {printable(str(error))}")
        raise click.exceptions.Exit(FAILED) from None
    say(f"The solvers scheduler and edac are compiled, in {' and '.join(map(str, folders))}")
