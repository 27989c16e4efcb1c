"""`split` and `keygen`, which make the files for planning apart."""

from __future__ import annotations

from pathlib import Path

import click

import vrpp_xcsp

from ..formats.reading import holds_problem, open_problem
from ..port.translation import Translation
from . import options as shared
from .output import show


@click.command()
@click.argument("whole", metavar="PORT_OR_PROBLEM", type=shared.PATH)
@click.option("-o", "--output", type=shared.PATH, required=True, help="The folder to write to.")
@click.option("--workbooks", is_flag=True, help="Write a port's parts as workbooks, and not as JSON.")
@click.option("--plan", type=shared.PATH, help="A plan in force, to be split too.")
@shared.colours
@shared.as_json
def split(whole: Path, output: Path, workbooks: bool, plan: Path | None, colours: int | None, as_json: bool) -> None:
    """Write a file for each operator of a port, or each agent of a problem, and one for their coordinator."""
    from ..apart.splitting import split_port, split_problem

    if colours is not None or holds_problem(whole):
        if workbooks or plan:
            raise click.UsageError("--workbooks and --plan are for a port")
        written = split_problem(open_problem(whole, colours).read(), output)
    else:
        in_force = vrpp_xcsp.read_plan(plan) if plan else None
        options = in_force.carried_into(Translation()) if in_force else Translation()
        written = split_port(shared.port_to_plan(whole, options, in_force, None), output, in_force, workbooks)
    show(as_json, {"files": list(map(str, written))}, (f"Wrote {path}" for path in written))


@click.command()
@click.argument("name")
@click.option("-o", "--output", type=shared.PATH, default=".", help="The folder to write to.")
@shared.as_json
def keygen(name: str, output: Path, as_json: bool) -> None:
    """Make a pair of keys for a coordinator or an operator. NAME is the one under which it takes part."""
    from ..apart.keys import make_keys

    public, secret = make_keys(name, output)
    lines = f"Wrote {public}, for those who are to trust {name}", f"Wrote {secret}, which nobody else may have"
    show(as_json, {"public": str(public), "secret": str(secret)}, lines)
