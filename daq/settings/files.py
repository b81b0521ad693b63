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
from daq.core.secrets import remember
from daq.core.words import tr
from daq.files import read_text
from daq.settings.problems import toml_problem, value_problem
from drivers.places import WrongKey

M = TypeVar("M", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        document = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: {toml_problem(error)}") from None
    remember(document)
    return document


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
            problem = tr("environment: {name}: there is no table {table!r}", name=name, table=table)
            raise InputError(f"{problem}; {suggest(table, keys)}")
    try:
        return merged(document, source(), any_case=True)
    except SettingsError as error:
        key = str(error).split('"')[1]  # it names the field only in its text
        raise InputError(
            tr(
                "environment: {key!r} cannot be read; set {prefix}TABLE__KEY, or give a list as JSON",
                key=key,
                prefix=prefix,
            )
        ) from None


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
        problems = (_explain(model, document, each) for each in error.errors())
        raise InputError("\n".join(f"{path}: {problem}" for problem in problems)) from None


def _explain(model: type[BaseModel], document: Mapping[str, Any], error: ErrorDetails) -> str:
    where = [part for part in error["loc"] if part != "[key]"]
    kind, context = error["type"], error.get("ctx", {})
    fields = _keys_of(model, where[:-1])
    if isinstance(cause := context.get("error"), BadKey | WrongKey):
        where.append(cause.key)
    if cause is not None and kind == "value_error":
        problem = str(cause)
    elif kind == "extra_forbidden" and where[-1] in _keys_of(model, []).keys() - document.keys():
        problem = tr("unknown key in this table; move it to the top of the file, above the first [table]")
    elif kind == "extra_forbidden":
        problem = tr("unknown key; {remedy}", remedy=suggest(str(where[-1]), fields))
    elif kind == "missing":
        hint = fields.get(str(where[-1]))
        problem = tr("is missing; add it: {hint}", hint=tr(hint)) if hint else tr("is missing; add it")
    else:
        problem = value_problem(error, secret="mqtt" in where)
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in where)
    variables = (f"{prefix}{'__'.join(map(str, where)).upper()}" for prefix in ("DAQ_", "DAQ_PLAN__"))
    if variable := next((name for name in variables if name in os.environ), None):
        key = tr("{key} (set by {variable})", key=key, variable=variable)
    return f"{key.removeprefix('.')}: {problem}"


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
