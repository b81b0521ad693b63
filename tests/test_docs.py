"""The manual says what the code does."""

import re
from pathlib import Path

import pytest

from daq.cli.main import app
from daq.core.alarms import Code
from daq.core.samples import Quality
from daq.methods.plate.plan import PlatePlan
from daq.settings.buses import Bus, describe_profiles
from daq.settings.channels import ChannelSettings
from daq.settings.files import _keys_of
from drivers.inputs import Input
from drivers.profile import Device

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text()


def deviation_codes():
    source = "".join(path.read_text() for path in (ROOT / "daq/methods").rglob("*.py"))
    return set(re.findall(r'Deviation\(\s*"(\w+)"', source))


def plan_keys():
    for key in _keys_of(PlatePlan, []):
        yield from [f"{key}.{inner}" for inner in _keys_of(PlatePlan, [key])] or [key]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("commands.md", [command.name for command in app.registered_commands]),
        ("operating.md", list(Code)),
        ("rig.md", list(Quality)),
        ("plate.md", sorted(deviation_codes())),
        ("plate.md", list(plan_keys())),
        ("rig.md", [*_keys_of(Bus, []), *_keys_of(ChannelSettings, [])]),
        ("adding-a-device.md", [*sorted(_keys_of(Device, []).keys() - {"inputs"}), *_keys_of(Input, [])]),
    ],
)
def test_every_name_is_documented(name, words):
    assert len(words) > 5
    assert [word for word in words if not re.search(rf"`\[?{re.escape(word)}[]` .]", page(name))] == []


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
    for target, anchor in re.findall(r"]\(([\w/.]+)#?([\w-]*)\)", path.read_text()):
        headings = re.findall(r"(?m)^#+ (.*)", (path.parent / target).read_text())
        assert not anchor or anchor in [
            heading.lower().replace(" ", "-").replace("`", "") for heading in headings
        ]
