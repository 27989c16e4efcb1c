"""The `vrpp` command. Each subcommand parses its options, calls the library, and prints."""

from __future__ import annotations

import atexit
import gc
import io
import logging
import sys
from typing import Any

import click

from ..errors import InputError, log
from ..text import printable
from . import experiments, frodo, plans, ports, problems
from .output import BAD_INPUT, LIMIT_REACHED


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(f"Warning: {printable(record.getMessage())}", err=True)


class _Vrpp(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        # A large problem is millions of objects, which the collector would scan often, and once more at exit.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        handler = _ToStandardError()
        log.addHandler(handler)
        try:
            return super().invoke(ctx)
        except InputError as error:
            for line in error.lines():
                click.echo(f"Error: {printable(line)}", err=True)
            ctx.exit(BAD_INPUT)
        except (KeyboardInterrupt, MemoryError) as error:
            click.echo("Out of memory." if isinstance(error, MemoryError) else "Interrupted.", err=True)
            ctx.exit(LIMIT_REACHED)
        finally:
            log.removeHandler(handler)


@click.group(
    cls=_Vrpp,
    commands=[
        ports.generate,
        ports.convert,
        ports.translate,
        problems.solve,
        plans.plan,
        plans.check,
        experiments.crosscheck,
        experiments.batch,
        experiments.report,
        frodo.frodo,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110},
)
@click.version_option(package_name="vrpp-xcsp")
def main() -> None:
    """Plan vessel rotations as a layered DCOP, through FRODO's XCSP files."""
