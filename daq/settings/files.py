"""Reads a TOML file into a model, and words what is wrong as: file, key, problem, remedy."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

from daq.core.errors import InputError, suggest
from daq.core.fields import BadKey
from daq.files import read_text
from drivers.places import WrongKey

M = TypeVar("M", bound=BaseModel)
_EXPECTED = {
    "int": "a whole number",
    "float": "a number with a decimal point, without quotes or a unit",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text in quotes",
    "tuple": "a list in [square brackets]",
    "dict": "a table",
    "model": "a table",
    "date": "a date, such as 2026-11-01",
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path}: is not valid TOML: {error}; write key = value, text and quantities in "straight quotes"'
        ) from None


def with_environment(document: dict[str, Any], model: type[BaseModel], prefix: str) -> dict[str, Any]:
    """The document, overridden by variables such as DAQ_MQTT__PASSWORD."""
    settings = type(model.__name__, (model, BaseSettings), {})
    source = EnvSettingsSource(
        settings, env_prefix=prefix, env_prefix_target="all", env_nested_delimiter="__"
    )
    keys = _keys_of(model, [])
    for name in os.environ:
        table, nested, _ = name.lower().removeprefix(prefix.lower()).partition("__")
        if name.startswith(prefix) and nested and table not in (*keys, "plan"):
            raise InputError(f"environment: {name}: there is no table {table!r}; {suggest(table, keys)}")
    try:
        return merged(document, source(), any_case=True)
    except SettingsError as error:
        raise InputError(f"environment: {error}; set {prefix}TABLE__KEY, or give a list as JSON") from None


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any], any_case: bool = False) -> dict[str, Any]:
    result = dict(base)
    spelled = {key.lower(): key for key in base} if any_case else {}
    for name, value in overrides.items():
        key = name if name in base else spelled.get(name, name)
        both_tables = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value, any_case) if both_tables else value
    return result


def validate(model: type[M], document: Mapping[str, Any], path: Path) -> M:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # `from None`: the original error quotes the input, and that may hold a password.
        raise InputError("\n".join(f"{path}: {_explain(model, each)}" for each in error.errors())) from None


def _explain(model: type[BaseModel], error: ErrorDetails) -> str:
    where = [part for part in error["loc"] if part != "[key]"]
    kind, context, typed = error["type"], error.get("ctx", {}), error["input"]
    fields = _keys_of(model, where[:-1])
    if isinstance(cause := context.get("error"), BadKey | WrongKey):
        where.append(cause.key)
    if cause is not None and kind == "value_error":
        problem = str(cause)
    elif kind == "extra_forbidden":
        problem = f"unknown key; {suggest(str(where[-1]), fields)}"
    elif kind == "missing":
        problem = f"is missing; add it{f': {hint}' if (hint := fields.get(str(where[-1]))) else ''}"
    elif kind in ("literal_error", "enum"):
        problem = f"{typed!r} is not allowed; use {context['expected']}"
    elif (expected := _EXPECTED.get(kind.split("_")[0])) and "password" not in where:
        problem = f"{typed!r} is not allowed; write {expected}"
    else:
        problem = f"{error['msg'].replace('Input should', 'must')}; correct it"
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in where)
    variables = (f"{prefix}{'__'.join(map(str, where)).upper()}" for prefix in ("DAQ_", "DAQ_PLAN__"))
    origin = next((f" (set by {name})" for name in variables if name in os.environ), "")
    return f"{key.removeprefix('.')}{origin}: {problem}"


def _keys_of(model: type[BaseModel], where: list[str | int]) -> dict[str, str | None]:
    """The keys of the table at this place in the file, each with its hint."""
    kind: Any = model
    for part in where:
        if get_origin(kind) is dict:
            kind = get_args(kind)[1]
        elif get_origin(kind) is tuple:
            kind = get_args(kind)[0]
        elif isinstance(kind, type) and issubclass(kind, BaseModel):
            kind = next((f.annotation for f in kind.model_fields.values() if f.alias == part), None)
        if type(None) in get_args(kind):
            kind = get_args(kind)[0]
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return {field.alias or name: field.description for name, field in kind.model_fields.items()}
    return {}
