"""The words around the signatures, in any format."""

from daq.core.words import tr


def page_count(count: str = "______") -> str:
    """Only a PDF knows its pages."""
    return tr("Pages numbered in this journal: {count}; filled in: {count}.", count=count)


def signing_hint() -> str:
    return tr("(position, signature, initials and surname)")
