"""The command `convert`, which writes a port or a problem in another format."""

from __future__ import annotations

from pathlib import Path

import click

import vrpp_xcsp

from ..common import guard
from ..common.errors import InputError
from ..common.text import printable
from ..formats.kinds import Format, by_name
from ..formats.reading import holds_problem, open_problem
from . import options as shared
from .output import say, show, tell


@click.command()
@click.argument("port", metavar="PORT_OR_PROBLEM", type=shared.PATH)
@click.option(
    "-o",
    "--output",
    type=shared.PATH,
    help="For a port .json, .xlsx or a folder for CSV files; for a problem .xml, .wcsp or .yaml.",
)
@shared.colours
@click.option("--as-is", is_flag=True, help="Keep the sense and the costs in XCSP, even where stock FRODO goes wrong.")
@shared.as_json
def convert(port: Path, output: Path | None, colours: int | None, as_is: bool, as_json: bool) -> None:
    """Convert a port or a problem. Without -o, print a port as JSON and a problem as XCSP.

    A port is JSON, a workbook or CSV files. For sheets it also shows how each column was read.

    A problem is XCSP, .wcsp, pyDcop's YAML or DIMACS .col. It says how costs were scaled or shifted, if they were.
    """
    if colours is not None or as_is or holds_problem(port):
        _convert_problem(port, output, colours, as_is, as_json)
    else:
        _convert_port(port, output, as_json)


def _convert_problem(source: Path, output: Path | None, colours: int | None, as_is: bool, as_json: bool) -> None:
    from ..formats.converting import convert, format_to_write

    chosen = format_to_write(output) if output else Format.XCSP
    if as_is and chosen is not Format.XCSP:
        raise click.UsageError("--as-is is for writing XCSP")
    guard.will_write(filter(None, [output]))
    conversion = convert(open_problem(source, colours).read(), chosen, as_is)
    lines = conversion.lines(str(source))
    if output:
        conversion.write(output)
        document = {"files": [str(output)], "reading": lines, **conversion.to_dict()}
        show(as_json, document, map(printable, [*lines, f"Wrote {output}"]))
    elif as_json:
        show(as_json, {"xcsp": conversion.text, "reading": lines, **conversion.to_dict()}, [])
    else:
        _print(lines, conversion.text)


def _convert_port(source: Path, output: Path | None, as_json: bool) -> None:
    from ..port.files import format_port
    from ..sheets.port_forms import read_and_explain

    content, reading = read_and_explain(source)
    if output is None:
        _print(reading, format_port(content))
    elif by_name(output):
        steps = f"run `vrpp translate {source} -o DIR`, and convert DIR/upper.xml"
        raise InputError(f"{output}: a port has two layers, and each is a problem of its own; {steps}")
    else:
        vrpp_xcsp.write_port(content, output)
        show(as_json, {"files": [str(output)], "reading": reading}, [*map(printable, reading), f"Wrote {output}"])


def _print(remarks: list[str], text: str) -> None:
    tell("".join(f"{printable(line)}\n" for line in remarks), end="")
    say(text.removesuffix("\n"))
