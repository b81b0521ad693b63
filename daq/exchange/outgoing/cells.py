"""Keeps a spreadsheet from taking people's text for a formula."""

import re

# Where decimals have a comma, a spreadsheet starts a new cell at a semicolon, whatever the file meant.
_BEFORE_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-+=@])')
_HARMLESS = re.compile(r"[-+]?[0-9.]*")


def inert(text: str) -> str:
    return text if _HARMLESS.fullmatch(text) else _BEFORE_FORMULA.sub("'", text)
