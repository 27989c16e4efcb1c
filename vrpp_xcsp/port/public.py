"""The part of a port that belongs to no operator: its clock, its terminals with their rules, and its sailing times."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field

from ..common import limits
from ..common.schemas import Name
from .model import Port, Vessel


class PublicPort(Port):
    format: Literal["vrpp-public/1"] = "vrpp-public/1"  # type: ignore[assignment]
    vessels: Annotated[list[Vessel], Field(max_length=0)] = Field(default=[])
    operators: Annotated[list[Name], Field(max_length=limits.VESSELS)] = Field(default=[])
    """Those that the coordinator expects."""
    moves_per_hour: dict[Name, Annotated[float, Field(gt=0, allow_inf_nan=False)]] = Field(default={})
    smallest_call: dict[Name, int] = Field(default={})
    """Both are by terminal, for reading an operator's workbook. The second is in moves."""

    def as_port_data(self) -> dict[str, Any]:
        """The keys that it shares with a JSON port."""
        return self.model_dump(mode="json", include=set(Port.model_fields) - {"format"}, exclude_defaults=True)


def operator_of(vessel: Vessel) -> str:
    return vessel.operator or vessel.name


def public_part(port: Port, operators: list[str]) -> PublicPort:
    shared = {key: getattr(port, key) for key in Port.model_fields if key not in ("format", "vessels")}
    return PublicPort.model_construct(**shared, operators=operators)
