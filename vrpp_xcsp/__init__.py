"""Vessel rotation planning as a layered DCOP: a FRODO-compatible XCSP bridge and translator."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from native_solvers import Result, Status

    from .api import plan, replan, solve, translate
    from .common.errors import InputError
    from .common.notices import Notice, collect_notices
    from .experiments.notebook import Batch, run_batch
    from .formats.reading import read_problem
    from .handouts.chart import draw_chart
    from .handouts.plan_writer import write_plan
    from .handouts.timetable import Selection
    from .plans.checker import check
    from .plans.files import read_plan
    from .plans.model import Plan
    from .port.generator import generate
    from .port.model import Port
    from .port.translation import Translation
    from .sheets.port_forms import read_port, write_port
    from .solvers.settings import Settings
    from .xcsp.families import generate_problem
    from .xcsp.problems import write_problem

# Each name is imported when first used, so that a command loads only the libraries that it needs.
_HOMES = {
    "native_solvers": ("Result", "Status"),
    ".api": ("plan", "replan", "solve", "translate"),
    ".common.errors": ("InputError",),
    ".common.notices": ("Notice", "collect_notices"),
    ".experiments.notebook": ("Batch", "run_batch"),
    ".formats.reading": ("read_problem",),
    ".port.translation": ("Translation",),
    ".handouts.chart": ("draw_chart",),
    ".plans.checker": ("check",),
    ".plans.files": ("read_plan",),
    ".handouts.plan_writer": ("write_plan",),
    ".plans.model": ("Plan",),
    ".handouts.timetable": ("Selection",),
    ".sheets.port_forms": ("read_port", "write_port"),
    ".port.generator": ("generate",),
    ".port.model": ("Port",),
    ".solvers.settings": ("Settings",),
    ".xcsp.families": ("generate_problem",),
    ".xcsp.problems": ("write_problem",),
}

__all__ = [
    "Batch",
    "InputError",
    "Notice",
    "Plan",
    "Port",
    "Result",
    "Selection",
    "Settings",
    "Status",
    "Translation",
    "check",
    "collect_notices",
    "draw_chart",
    "generate",
    "generate_problem",
    "plan",
    "read_plan",
    "read_port",
    "read_problem",
    "replan",
    "run_batch",
    "solve",
    "translate",
    "write_plan",
    "write_port",
    "write_problem",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
