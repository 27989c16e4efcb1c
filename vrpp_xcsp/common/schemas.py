"""Read JSON and TOML into validated models. Each fault says where it is, and what is wrong."""

from __future__ import annotations

import json
import unicodedata
from collections.abc import Sequence
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from .errors import InputError, nearest, quoted
from .file_kinds import other_kind


class Schema(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


def _normalised(name: str) -> str:
    if not name.strip():
        raise ValueError("should hold some text")
    return unicodedata.normalize("NFC", name)


Name = Annotated[str, Field(max_length=1000), AfterValidator(_normalised)]
"""Free text. An accented letter is the same however it was composed."""

S = TypeVar("S", bound=BaseModel)


def parse_json(text: str, source: str) -> Any:
    """Whole numbers are integers however they are written, and a key may not be given twice."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = [key for key, _ in pairs]
        if len(set(keys)) < len(keys):
            seen: set[str] = set()
            repeated = next(key for key in keys if key in seen or seen.add(key))  # type: ignore[func-returns-value]
            raise InputError(f"{source}: the key {quoted(repeated)} stands twice in one object")
        return dict(pairs)

    def number(digits: str) -> float:
        value = float(digits)
        return int(value) if value.is_integer() else value

    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_float=number)
    except json.JSONDecodeError as error:
        if kind := other_kind(text, source, "{["):
            raise InputError(f"{source}, line 1: not JSON; it seems to be {kind}") from None
        raise InputError(f"{source}, line {error.lineno}, column {error.colno}: not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{source}: nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: holds a number with thousands of digits") from None


def validate(schema: type[S], data: object, source: str, **context: object) -> S:
    try:
        return schema.model_validate(data, context=context)
    except ValidationError as error:
        faults = []
        for fault in error.errors(include_url=False):
            cause = fault.get("ctx", {}).get("error")
            if isinstance(cause, InputError):
                place = f"{_place(data, fault['loc'])}: " if fault["loc"] else ""
                faults += [f"{source}: {place}{each}" for each in cause.faults]
            else:
                faults.append(f"{source}: {_place(data, fault['loc'])}: {_cause(schema, fault)}")
        raise InputError(*faults) from None


def _place(data: Any, path: Sequence[int | str]) -> str:
    """Such as `vessels[2] ('Zoë').calls[0].service`."""
    place = ""
    for step in path:
        if isinstance(step, int) and isinstance(data, list):
            data = data[step]
            name = data.get("name") if isinstance(data, dict) else None
            place += f"[{step}]" + (f" ({quoted(name)})" if isinstance(name, str) else "")
        elif isinstance(data, dict) and step != "as a table":
            data = data.get(step)
            place += f".{step}"
    return place.removeprefix(".") or "top level"


def _cause(schema: type[BaseModel], fault: Any) -> str:
    if fault["type"] == "extra_forbidden":
        *parents, key = fault["loc"]
        for step in parents:
            if step in schema.model_fields:
                schema = _schema_within(schema.model_fields[step].annotation) or schema
        hint = nearest(str(key), schema.model_fields) or f"; the keys are {', '.join(schema.model_fields)}"
        return f"unknown key{hint}"
    if fault["type"] == "missing":
        return "this key is missing"
    message: str = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if fault["type"] == "model_type":
        message = "should be an object with keys"
    given = fault["input"]
    return message if isinstance(given, list | dict) else f"{message}, not {repr(given)[:60]}"


def _schema_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_schema_within, get_args(annotation))), None)
