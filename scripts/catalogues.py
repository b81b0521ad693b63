"""Brings the gettext catalogues up to date with the source, and compiles them.

python scripts/catalogues.py [DOMAIN...]
"""

import ast
import sys
from datetime import UTC, datetime
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "daq/locale/ru/LC_MESSAGES"
# By catalogue, the start of its sources' paths. The first that fits is taken.
DOMAINS = {
    "console": ("daq/console/", "daq/core/prompts", "daq/core/figures", "daq/cli/text", "daq/forecast/"),
    "methods": ("daq/methods/",),
    "reports": ("daq/reports/", "daq/cli/report"),
    "export": ("daq/exchange/outgoing/", "daq/cli/exports"),
    "import": ("daq/exchange/", "daq/cli/records", "daq/files"),
    "daemon": ("daq/service/", "daq/journal/", "daq/audit/", "daq/telemetry/"),
    "setup": ("daq/", "drivers/"),
}
EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
HEADER = """# Model-translated, in the terms of the standards.
msgid ""
msgstr ""
"Language: ru\\n"
"Content-Type: text/plain; charset=utf-8\\n"

"""


def sources(domain):
    for path in sorted([*(ROOT / "daq").rglob("*.py"), *(ROOT / "drivers").rglob("*.py")]):
        name = path.relative_to(ROOT).as_posix()
        if domain == next(each for each, starts in DOMAINS.items() if name.startswith(starts)):
            yield name, ast.parse(path.read_text(encoding="utf-8"))


def marked(tree):
    """The calls that mark a text."""
    for node in ast.walk(tree):
        if (
            isinstance(node, ast.Call)
            and ast.unparse(node.func) in ("tr", "tr_later")
            and isinstance(node.args[0], ast.Constant)
        ):
            yield node


def texts(domain):
    """Each with the file that has it first."""
    found = {}
    for name, tree in sources(domain):
        for call in sorted(marked(tree), key=lambda call: (call.lineno, call.col_offset)):
            found.setdefault(call.args[0].value, name)
    return found


def translations(domain):
    if not (path := FOLDER / f"{domain}.po").exists():
        return {}
    with path.open("rb") as file:
        return {each.id: each.string for each in read_po(file) if each.id and each.string and not each.fuzzy}


def update(domain):
    known = {text: words for each in (*DOMAINS, domain) for text, words in translations(each).items()}
    catalogue = Catalog("ru", fuzzy=False)
    for text, name in texts(domain).items():
        catalogue.add(text, known.get(text, ""), locations=[(name, None)]).flags.clear()
    with (FOLDER / f"{domain}.po").open("wb") as file:
        file.write(HEADER.encode())
        write_po(file, catalogue, width=0, omit_header=True)
    with (FOLDER / f"{domain}.mo").open("wb") as file:
        catalogue.creation_date = catalogue.revision_date = (
            EPOCH  # so that the same texts give the same bytes
        )
        write_mo(file, catalogue)
    print(
        f"{domain}: {sum(not each.string for each in catalogue if each.id)} of {len(catalogue)} to translate"
    )


if __name__ == "__main__":
    for domain in sys.argv[1:] or DOMAINS:
        update(domain)
