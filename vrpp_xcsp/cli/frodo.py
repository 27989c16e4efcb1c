"""`frodo install` and `frodo status`."""

from __future__ import annotations

import os
from dataclasses import asdict
from pathlib import Path

import click

from ..common.errors import InputError
from ..common.notices import NoticeKind, notify
from . import options as shared
from .output import FAILED, show


@click.group()
def frodo() -> None:
    """Set up FRODO, which you download yourself."""


@frodo.command()
@click.argument("release", metavar="ZIP_OR_DIR", type=shared.PATH)
@shared.as_json
def install(release: Path, as_json: bool) -> None:
    """Copy a FRODO release into your data folder."""
    import frodo_runner

    try:
        installed = frodo_runner.install(release)
    except frodo_runner.FrodoError as error:
        raise InputError(str(error)) from None
    if os.environ.get("FRODO_HOME"):
        notify(NoticeKind.ASSUMED, "FRODO_HOME", "FRODO_HOME is set, and takes precedence over what is installed")
    document = {"version": installed.version, "home": str(installed.home)}
    show(as_json, document, [f"Installed FRODO {installed.version} in {installed.home}"])


@frodo.command()
@shared.as_json
@click.pass_context
def status(context: click.Context, /, as_json: bool) -> None:
    """Show the FRODO and the Java that are found, and solve a tiny problem with them."""
    from ..solvers.frodo.status import frodo_status

    found = frodo_status()
    lines = [
        f"FRODO: {f'{found.version} in {found.home}' if found.home else 'not found'}",
        f"Java:  {found.java or ('not found' if found.home else 'not tried')}",
        f"Test:  {found.detail}",
    ]
    show(as_json, asdict(found), lines)
    context.exit(0 if found.works else FAILED)
