"""Hides passwords. Everything that is printed, logged, or published for people passes through `redact`.

A message cannot show where a password with spaces or quotes ends, but the argument or setting that held it
can. So each of those is first given to `remember`. A password is hidden only beside its `user:` or
`password=`, since hiding it everywhere would spoil a reading that happens to have the same digits.
"""

import json
import re
from collections.abc import Mapping

HIDDEN = "…"

# Repeats are bounded, so that a long text takes no more time than its length.
_KEY = r"(?:(?:pass?w|psw)\w{0,9}|pass?\w?or?d|pwd|[?&]\w{0,20}token)\s*=\s*"  # with the usual misspellings
_SCHEME = r"(?:\w[:;]{1,2}[/\\]{1,8}|\w//)"  # likewise; and a URL that was taken for a path has lost a slash

# In a whole argument or setting, the password runs to the last @, or to the end.
_AFTER_KEY = re.compile(f"({_KEY})(.+)()", re.IGNORECASE | re.DOTALL)
_IN_URL = re.compile(rf"{_SCHEME}[^:/]*(:)(.+)(@)", re.DOTALL)
_WITHOUT_SCHEME = re.compile(r"(:)(?!//)(.+)(@)", re.DOTALL)
# In any other text it ends at a space. No match crosses a bare double quote, so JSON stays valid.
_LETTER = r'(?:[^\s"\\]|\\.)'
_ELSEWHERE = (
    re.compile(rf"""({_KEY})(?!\s|{HIDDEN})('(?:[^'"\\\n]|\\.)*'|{_LETTER}+)()""", re.IGNORECASE),
    re.compile(rf'({_SCHEME}[^\s":/]{{0,200}}:)({_LETTER}{{1,200}})(@)'),
)

_certain: dict[str, re.Pattern[str]] = {}
_possible: dict[str, re.Pattern[str]] = {}


def remember(given: object) -> None:
    """Note the passwords in an argument or a setting, or in a list or table of them."""
    if isinstance(given, Mapping):
        remember([*given, *given.values()])
    elif isinstance(given, list):
        for each in given:
            remember(each)
    elif isinstance(given, str):
        for form, known in ((_AFTER_KEY, _certain), (_IN_URL, _certain), (_WITHOUT_SCHEME, _possible)):
            if found := form.search(given):
                pattern = "".join(f"({_however_quoted(part)})" for part in found.groups())
                known[pattern] = re.compile(pattern, re.IGNORECASE)


def _however_quoted(text: str) -> str:
    """A pattern for the text as it is, as `repr` or JSON escape it, or as a path shortens it."""

    def spellings(found: re.Match[str]) -> str:
        if (sign := found[0]).startswith("/"):
            return "[/.]*"
        if sign.startswith("\\"):  # in pairs if they are, since an odd one escapes the quote that follows
            return r"(?:(?:\\\\)+|\\+)"
        forms = {sign, *(quote(sign)[1:-1].removeprefix("\\") for quote in (repr, json.dumps))}
        return rf"\\*(?:{'|'.join(map(re.escape, sorted(forms, key=len, reverse=True)))})"

    return re.sub(r"/[/.]*|\\+|[^A-Za-z0-9:=@]", spellings, text)


def redact(text: str, *, strict: bool = False) -> str:
    """`strict` also hides `user:password@host` with no scheme. It is for errors: a name may look so too."""
    if "@" not in text and "=" not in text:
        return text
    known = [*_certain.values(), *(_possible.values() if strict else ())]
    shown, at = [], 0
    for start, end in sorted(found.span(2) for pattern in known for found in pattern.finditer(text)):
        if start > at:  # else it overlaps the one before
            shown.append(text[at:start])
        at = max(at, end)
    text = HIDDEN.join([*shown, text[at:]])
    for pattern in _ELSEWHERE:
        text = pattern.sub(rf"\1{HIDDEN}\3", text)
    return text


def may_hold_password(text: str) -> bool:
    return any(form.search(text) for form in (_AFTER_KEY, _WITHOUT_SCHEME))
