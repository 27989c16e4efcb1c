"""`generate`, `convert` and `translate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import vrpp_xcsp

from ..common.files import write_text, write_texts
from ..common.notices import NoticeKind, notify
from ..port.presets import PRESETS
from ..port.translation import Translation
from ..xcsp.families import FAMILIES, generate_xcsp
from . import options as shared
from .output import say, show


@click.command()
@click.option("--preset", type=click.Choice(list(PRESETS), case_sensitive=False), help="Of ports; by default case1.")
@click.option("--vessels", type=int)
@click.option("--terminals", type=int)
@click.option("--calls", type=int, help="For each vessel; under congested30, the most.")
@click.option("--slots", type=int, help="By default as many as keep the port as busy as the preset.")
@click.option("--capacity", type=int, help="Berths at each terminal.")
@click.option("--days", type=int, help="For day25 and congested30: as many vessels arrive on each of this many days.")
@click.option("--rules", is_flag=True, default=None, help="Add windows, orders, a lock and soft due times.")
@click.option("--terminal-rules", is_flag=True, default=None, help="Add quay lengths, cranes, breaks and costs.")
@click.option("--family", metavar="NAME", help=f"Write an XCSP problem instead: {', '.join(FAMILIES)}.")
@click.option("--variables", type=int, help="Of a problem.")
@click.option("--values", type=int, help="In each of its domains.")
@click.option("--density", type=float, help="The share of its pairs of variables that have a constraint.")
@click.option("--seed", type=int, default=1)
@click.option("--count", type=click.IntRange(1, 100_000), default=1, help="How many to write, from this seed on.")
@click.option("-o", "--output", type=shared.PATH, help="A .json, .xlsx or .xml file, or a folder.")
@shared.as_json
def generate(
    preset: str | None, family: str | None, seed: int, count: int, output: Path | None, as_json: bool, **sizes: Any
) -> None:
    """Write synthetic ports, or XCSP problems. Without -o, print one."""
    from ..port.files import format_port

    given = {key: value for key, value in {"preset": preset, **sizes}.items() if value is not None}
    for key in given:
        if (key in ("variables", "values", "density")) != bool(family):
            raise click.UsageError(
                f"--{key.replace('_', '-')} " + ("is for ports, and not for a --family" if family else "needs --family")
            )
    if family and output and output.suffix.lower() in (".json", ".xlsx"):
        raise click.UsageError("a problem is written as .xml")

    into_folder = output is not None and (output.is_dir() or not (output.suffix or output.exists()))
    if count > 1 and not into_folder:
        raise click.UsageError("--count needs -o with a folder")
    written = []
    for number in range(seed, seed + count):
        made = generate_xcsp(family, seed=number, **given) if family else vrpp_xcsp.generate(seed=number, **given)
        if output is None:
            say((made if isinstance(made, str) else format_port(made)).removesuffix("\n"))
            return
        if isinstance(made, str):
            written.append(str(output / f"{family}-{number}.xml" if into_folder else output))
            write_text(written[-1], made)
        else:
            written.append(str(output / f"{made.name}.json" if into_folder else output))
            vrpp_xcsp.write_port(made, written[-1])
    show(as_json, {"files": written}, (f"Wrote {path}" for path in written))


@click.command()
@click.argument("port", type=shared.PATH)
@click.option("-o", "--output", type=shared.PATH, required=True, help="The folder to write to.")
@shared.solution
@click.option("--plan", type=shared.PATH, help="A plan in force: write only what is left of the port at --now.")
@shared.replanning
@shared.translation
@shared.as_json
def translate(
    port: Path,
    output: Path,
    solution: Path | None,
    plan: Path | None,
    freeze: str,
    options: Translation,
    as_json: bool,
    **times: Any,
) -> None:
    """Write the upper layer as XCSP and, given its solution, each vessel's lower layer. Or write the joint model."""
    from ..solvers.frodo.command import frodo_command

    in_force = vrpp_xcsp.read_plan(plan) if plan else None
    carried = in_force.carried_into(options) if in_force else options
    content = shared.port_to_plan(port, carried, in_force, times["now"])
    files = vrpp_xcsp.translate(
        content, solution=solution, options=options, plan=in_force, freeze=0 if freeze == "0" else freeze, **times
    )
    write_texts({output / name: text for name, text in files.items()})
    if stale := sorted(path.name for path in output.glob("lower-*.xml") if path.name not in files):
        notify(
            NoticeKind.OUTPUT, output, f"{output} also holds lower layers that were not written now, such as {stale[0]}"
        )
    written = [output / name for name in files]
    command = frodo_command(written[1] if solution else written[0], options)
    lines = [
        *(f"Wrote {path}" for path in written),
        f"To solve {'one' if solution else 'it'} with FRODO:",
        f"  {command}",
    ]
    show(as_json, {"files": list(map(str, written)), "frodo_command": command}, lines)
