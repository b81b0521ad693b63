"""What tomllib and pydantic find wrong, in the reader's language. They have only English."""

import re

from pydantic_core import ErrorDetails

from daq.core.words import tr, tr_later

# As tomllib words them. The first that fits is taken, and one that is not here is shown as it came.
_SYNTAX = (
    tr_later("Invalid statement"),
    tr_later("Invalid value"),
    tr_later("Invalid date or datetime"),
    tr_later("Invalid hex value"),
    tr_later("Invalid initial character for a key part"),
    tr_later("Expected '=' after a key in a key/value pair"),
    tr_later("Expected ']' at the end of a table declaration"),
    tr_later("Expected ']]' at the end of an array declaration"),
    tr_later("Expected newline or end of document after a statement"),
    tr_later("Expected {what}"),
    tr_later("Unclosed array"),
    tr_later("Unclosed inline table"),
    tr_later("Unterminated string"),
    tr_later("Unescaped '\\' in a string"),
    tr_later("Escaped character is not a Unicode scalar value"),
    tr_later("Illegal character {what}"),
    tr_later("Found invalid character {what}"),
    tr_later("Cannot overwrite a value"),
    tr_later("Cannot declare {what} twice"),
    tr_later("Cannot redefine namespace {what}"),
    tr_later("Cannot mutate immutable namespace {what}"),
    tr_later("Duplicate inline table key {what}"),
)
# By the first word of pydantic's type of error.
_REMEDIES = {
    "int": tr_later("write a whole number"),
    "float": tr_later("write a number with a decimal point, without quotes or a unit"),
    "finite": tr_later("write a finite number"),
    "bool": tr_later("write true or false"),
    "string": tr_later("write text in quotes"),
    "tuple": tr_later("write a list in [square brackets]"),
    "dict": tr_later("write a table"),
    "model": tr_later("write a table"),
    "date": tr_later("write a date, such as 2026-11-01"),
}
# By its type of error; the braces are keys of its context.
_LIMITS = {
    "greater_than": tr_later("must be greater than {gt:.12g}; correct it"),
    "greater_than_equal": tr_later("must be greater than or equal to {ge:.12g}; correct it"),
    "less_than": tr_later("must be less than {lt:.12g}; correct it"),
    "less_than_equal": tr_later("must be less than or equal to {le:.12g}; correct it"),
    "too_short": tr_later("has too few entries; give at least {min_length}"),
    "too_long": tr_later("has too many entries; give at most {max_length}"),
    "string_too_short": tr_later("is too short; write at least {min_length} character(s)"),
    "string_too_long": tr_later("is too long; write at most {max_length} characters"),
}


def toml_problem(error: Exception) -> str:
    fault, _, place = str(error).partition(" (at ")
    if isinstance(error, RecursionError):
        fault = tr("Brackets are nested too deeply")
    elif numbers := re.findall(r"\d+", place):
        fault = tr(
            "{fault} (at line {line}, column {column})",
            fault=_syntax(fault),
            line=numbers[0],
            column=numbers[1],
        )
    else:
        fault = tr("{fault} (at end of document)", fault=_syntax(fault))
    if "immutable" in str(error):
        return tr("is not valid TOML: {fault}; write that key inside the braces of its table", fault=fault)
    return tr(
        'is not valid TOML: {fault}; write key = value, text and quantities in "straight quotes"', fault=fault
    )


def _syntax(fault: str) -> str:
    for text in _SYNTAX:
        if match := re.fullmatch(re.escape(text).replace(r"\{what\}", "(?P<what>.+)"), fault):
            return tr(text, **match.groupdict())
    return fault


def value_problem(error: ErrorDetails, *, secret: bool) -> str:
    """A `secret` value is never quoted back. Nor is a table, since a password may have strayed into it."""
    kind, context = error["type"], error.get("ctx", {})
    if kind in _LIMITS:
        return tr(_LIMITS[kind], **context)
    if kind in ("literal_error", "enum"):
        others, _, last = context["expected"].rpartition(" or ")
        remedy = (
            tr("use {others} or {last}", others=others, last=last) if others else tr("use {last}", last=last)
        )
    elif text := _REMEDIES.get(kind.split("_")[0]):
        remedy = tr(text)
    else:
        return tr("{problem}; correct it", problem=error["msg"])
    if secret or _holds_table(error["input"]):
        return remedy
    return tr("{typed!r} is not allowed; {remedy}", typed=error["input"], remedy=remedy)


def _holds_table(value: object) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and any(map(_holds_table, value)))
