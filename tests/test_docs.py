"""The manual says what the code does."""

import re
from pathlib import Path

import pytest

from daq.cli.main import app
from daq.core.alarms import Code
from daq.core.samples import Quality
from daq.methods import METHODS
from daq.settings.buses import Bus, describe_profiles
from daq.settings.channels import ChannelSettings
from daq.settings.files import _keys_of
from drivers.inputs import Input
from drivers.profile import Device

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text()


def deviation_codes():
    source = "".join(path.read_text() for path in (ROOT / "daq/methods").rglob("*.py"))
    return set(re.findall(r'Deviation\(\s*"(\w+)"', source))


def plan_keys(plan_type):
    for key in _keys_of(plan_type, []):
        inner = _keys_of(plan_type, [key]) or _keys_of(plan_type, [key, 0])
        yield from [f"{key}.{each}" for each in inner] or [key]


def undocumented(words, text):
    return [word for word in words if not re.search(rf"`\[?{re.escape(word)}[]` .]", text)]


@pytest.mark.parametrize("method", METHODS.values(), ids=list(METHODS))
def test_a_methods_roles_and_keys_are_on_its_page_or_one_that_it_leans_on(method):
    names = [f"{method.name}.md", "README.md"]
    for name in names:
        linked = re.findall(r"]\(([\w-]+\.md)", page(f"methods/{name}")) if name != "README.md" else []
        names += set(linked) - set(names)
    text = "".join(page(f"methods/{name}") for name in names)
    assert undocumented([*method.units, *plan_keys(method.plan_type)], text) == []


def test_every_deviation_is_documented():
    assert (
        undocumented(
            deviation_codes(), "".join(path.read_text() for path in PAGES if "methods" in path.parts)
        )
        == []
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("commands.md", [command.name for command in app.registered_commands]),
        ("operating.md", list(Code)),
        ("rig.md", list(Quality)),
        ("rig.md", [*_keys_of(Bus, []), *_keys_of(ChannelSettings, [])]),
        ("adding-a-device.md", [*sorted(_keys_of(Device, []).keys() - {"inputs"}), *_keys_of(Input, [])]),
    ],
)
def test_every_name_is_documented(name, words):
    assert len(words) > 5
    assert undocumented(words, page(name)) == []


def device_row(each):
    def names(key):
        return re.sub(r"([a-z]+)1(?:, \1\d+)+, \1(\d+)", r"\g<1>1…\2", ", ".join(each[key]))

    line = each["line"]
    settings = f"{line['baud']} {line.get('data_bits', 8)}{line.get('parity', 'N')}{line.get('stop_bits', 1)}"
    link = ", ".join(map(str, filter(None, [each["protocol"], settings, each["address"]])))
    offers = "; ".join(filter(None, map(names, ("inputs", "outputs", "actions"))))
    return f"| `{each['profile']}` | {each['title']} | {link} | {offers} | {each['wiring']} |"


@pytest.mark.parametrize("profile", describe_profiles(), ids=lambda each: each["profile"])
def test_the_page_of_devices_says_what_each_profile_does(profile):
    assert device_row(profile) in page("devices.md")


def test_the_example_rig_is_valid(daq, tmp_path):
    (tmp_path / "rig.toml").write_text(re.search(r"```toml\n(.*?)```", page("rig.md"), re.DOTALL)[1])
    assert daq("check", tmp_path / "rig.toml", "--json").json["channels"] == ["pressure", "s1"]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"]\(([\w/.-]+)#?([\w-]*)\)", path.read_text()):
        headings = re.findall(r"(?m)^#+ (.*)", (path.parent / target).read_text(errors="replace"))
        assert not anchor or anchor in [
            heading.lower().replace(" ", "-").replace("`", "") for heading in headings
        ]
