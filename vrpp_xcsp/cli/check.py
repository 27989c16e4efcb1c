"""`check`."""

from __future__ import annotations

from pathlib import Path

import click

import vrpp_xcsp

from ..common.errors import count
from ..common.text import printable
from ..formats.reading import holds_problem, open_problem
from ..port.translation import Model
from ..xcsp.reader import XcspFile
from ..xcsp.scoring import score
from ..xcsp.solution import read_solution
from . import options as shared
from .output import FAULT_FOUND, show


@click.command()
@click.argument("port", metavar="PORT_OR_PROBLEM", type=shared.PATH)
@click.argument("plan", metavar="PLAN_OR_SOLUTION", type=shared.PATH)
@shared.choice("model", None, "By default the one that the plan records, else sailable.")
@shared.choice("objective", None, "What the plan's upper objective measures, if it does not say.")
@shared.late_cost
@shared.colours
@shared.as_json
@click.pass_context
def check(
    context: click.Context,
    /,
    port: Path,
    plan: Path,
    model: Model | None,
    colours: int | None,
    as_json: bool,
    **stated: object,
) -> None:
    """Test a plan against a port's rules, or score a solution of a problem."""
    stated = {key: value for key, value in stated.items() if value is not None}
    if colours is not None or holds_problem(port):
        if model or stated:
            raise click.UsageError("--model, --objective and --late-cost are for a port")
        faults = _check_solution(open_problem(port, colours).read(), plan, as_json)
    else:
        faults = _check_plan(port, plan, model, stated, as_json)
    context.exit(FAULT_FOUND if faults else 0)


def _verdict(path: Path, faults: list[str]) -> str:
    return f"{path}: {count(len(faults), 'fault') if faults else 'valid'}"


def _check_solution(file: XcspFile, solution: Path, as_json: bool) -> list[str]:
    objective, broken, faults = score(file.problem, read_solution(solution, file.answer_labels), file.answer_labels)
    verdict = _verdict(solution, faults) + ("" if objective is None else f", objective {objective}")
    document = {"valid": not faults, "objective": objective, "broken": broken, "faults": faults}
    show(as_json, document, map(printable, [*faults, verdict]))
    return faults


def _check_plan(port: Path, plan: Path, model: Model | None, stated: dict[str, object], as_json: bool) -> list[str]:
    from ..handouts.shown_call import title_of
    from ..plans.identity import relabelled

    planned = vrpp_xcsp.read_plan(plan).model_copy(update=stated)
    content = shared.port_of(port, planned)
    model = model or planned.model
    faults = vrpp_xcsp.check(content, planned, model)
    verdict = f"{_verdict(plan, faults)} under the {model} model"
    document: dict[str, object] = {"valid": not faults, "model": model, "faults": faults}
    left_out = relabelled(content, planned).left_out if planned.left_out else []
    if left_out:
        document["left_out"] = [each.model_dump() for each in left_out]
        verdict += f", without {count(len(left_out), 'call')}"
    missing = [f"{each.vessel} at {title_of(each.terminal, each.call)} is left out" for each in left_out or []]
    show(as_json, document, map(printable, [*missing, *faults, verdict]))
    return faults
