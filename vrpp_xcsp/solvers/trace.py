"""A run's trace: the best value and the bound, by time, round and messages."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from native_solvers import Progress

from ..common.csv_cells import csv_text
from .settings import Settings

COLUMNS = ("wall_ms", "rounds", "messages", "objective", "bound")


class Trace(list[Progress]):
    def watching(self, settings: Settings) -> Settings:
        def record(progress: Progress) -> None:
            if not self or (self[-1].objective, self[-1].bound) != (progress.objective, progress.bound):
                self.append(progress)
            if settings.on_progress:
                settings.on_progress(progress)

        return replace(settings, on_progress=record)

    def text(self, objective: float | None, bound: float | None, metrics: Mapping[str, Any]) -> str:
        """As CSV, with the run's end as its last row."""
        end = Progress(objective, bound, metrics.get("rounds"), metrics.get("messages"), metrics.get("wall_ms"))
        return csv_text([COLUMNS, *([getattr(point, key) for key in COLUMNS] for point in [*self, end])])


def parse_trace(text: str) -> list[dict[str, float]]:
    """Without the cells that are empty."""
    return [{key: float(cell) for key, cell in row.items() if cell} for row in csv.DictReader(text.splitlines())]
