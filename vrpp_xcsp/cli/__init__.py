"""The `vrpp` command. Each subcommand parses its options, calls the library, and prints."""

from __future__ import annotations

import click

from . import agent, check, compiling, converting, coordinate, experiments, frodo, plans, ports, problems, splitting
from .faults import GuardedGroup


@click.group(
    cls=GuardedGroup,
    commands=[
        ports.generate,
        converting.convert,
        ports.translate,
        problems.solve,
        plans.plan,
        plans.replan,
        plans.show,
        check.check,
        splitting.split,
        splitting.keygen,
        coordinate.coordinate,
        agent.agent,
        experiments.crosscheck,
        experiments.batch,
        experiments.report,
        frodo.frodo,
        compiling.compile_ahead,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110},
)
@click.version_option(package_name="vrpp-xcsp")
def main() -> None:
    """Plan vessel rotations as a layered DCOP, through FRODO's XCSP files."""
