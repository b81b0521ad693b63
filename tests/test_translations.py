"""Whatever an operator can read has its Russian."""

import ast
import re
from string import Formatter

import catalogues
import pytest

from daq.core.words import tr
from daq.language import language, speaking

EVERY_DOMAIN = pytest.mark.parametrize("domain", catalogues.DOMAINS)
PHRASE = re.compile(r"[A-Za-z]{2,}[,;:.]? +[A-Za-z{]|[A-Za-z}][,;:.]? +[A-Za-z]{2,}")
SQL = re.compile(r"\W*(SELECT|INSERT|UPDATE|DELETE|CREATE|PRAGMA|BEGIN|SET|COPY|WHERE|FROM|AND)\b")
# Not for an operator: the log, the help of options, patterns and style sheets. `verbatim` marks any other.
UNREAD = ("log.", "typer.", "re.", "_file", "verbatim")


def fields(text):
    return {(name, form, conversion) for _, name, form, conversion in Formatter().parse(text) if name}


@EVERY_DOMAIN
def test_every_text_is_translated_with_the_same_fields_and_compiled(domain):
    written, compiled = catalogues.translations(domain), language("ru").translate
    texts = catalogues.texts(domain)
    assert [text for text in texts if text not in written] == []
    assert [text for text in written if text not in texts or compiled(text) != written[text]] == []
    assert [text for text in texts if re.search(r"{\w", text) and fields(written[text]) != fields(text)] == []


@EVERY_DOMAIN
def test_every_field_is_given_its_word(domain):
    for name, tree in catalogues.sources(domain):
        for call in catalogues.marked(tree):
            given, text = {keyword.arg for keyword in call.keywords}, call.args[0].value
            if call.func.id == "tr" and None not in given and (given or re.search(r"{\w+[}:!]", text)):
                assert {field[0] for field in fields(text)} == given, (name, call.lineno)


def unmarked(tree):
    passed = {id(call.args[0]) for call in catalogues.marked(tree)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            passed.add(id(node.value))
        elif (isinstance(node, ast.Call) and ast.unparse(node.func).startswith(UNREAD)) or (
            isinstance(node, ast.Assign) and ast.unparse(node.targets[0]).endswith("CSS")
        ):
            passed |= set(map(id, ast.walk(node)))
        elif isinstance(node, ast.JoinedStr):
            passed |= set(map(id, node.values))
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr | ast.Constant) and id(node) not in passed:
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            text = "".join(
                each.value if isinstance(each, ast.Constant) and isinstance(each.value, str) else "{}"
                for each in parts
            )
            if PHRASE.search(text) and not SQL.match(text):
                yield node.lineno, text


@EVERY_DOMAIN
def test_no_phrase_escapes_the_catalogue(domain):
    assert [(name, *each) for name, tree in catalogues.sources(domain) for each in unmarked(tree)] == []


def test_the_search_finds_a_bare_phrase():
    assert list(unmarked(ast.parse('tr("It is fine"); fail(f"{path}: is gone")'))) == [(1, "{}: is gone")]


def test_a_russian_number_has_a_comma_and_a_name_is_left_alone():
    with speaking("ru"):
        assert tr("{name} {load:.2f}", name="pit.1", load=0.1) == "pit.1 0,10"


def test_the_language_comes_from_the_option_the_variable_or_the_locale(daq, monkeypatch, tmp_path):
    def is_russian(*options):
        return bool(re.search("[а-я]", daq(*options).err.replace(str(tmp_path), "")))

    assert (
        is_russian("status"),
        is_russian("status", "--lang", "ru"),
        is_russian("--lang=ru", "status"),
    ) == (False, True, True)
    monkeypatch.setenv("LC_ALL", "ru_RU.UTF-8")
    assert (is_russian("status"), is_russian("status", "--lang", "en")) == (True, False)
    monkeypatch.setenv("DAQ_LANG", "en")
    assert (is_russian("status"), daq("status", "--lang", "fr").status) == (False, 2)
