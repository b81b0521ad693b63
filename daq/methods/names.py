"""What people call the clauses, standards, soils and methods that plans and results hold as codes."""

import re

from daq.core.words import tr, tr_later

# In English a kind goes by its word in a plan. A plan takes the Russian names too.
_SOILS = {
    tr_later("coarse-fragment"),
    tr_later("coarse-sand"),
    tr_later("medium-sand"),
    tr_later("fine-sand"),
    tr_later("silty-sand"),
    tr_later("sandy-loam"),
    tr_later("loam"),
    tr_later("clay"),
    tr_later("mud"),
    tr_later("sapropel"),
    tr_later("slightly-peaty"),
    tr_later("peaty"),
    tr_later("peat"),
}
_TITLES = {
    "plate": tr_later("Plate load test"),
    "plate-collapse": tr_later("Plate load test with wetting"),
    "radial-pressuremeter": tr_later("Radial pressuremeter test"),
    "blade-pressuremeter": tr_later("Blade pressuremeter test"),
    "cpt": tr_later("Static sounding"),
    "dynamic-probe": tr_later("Dynamic sounding"),
    "vibro-probe": tr_later("Sounding with a vibrating hammer"),
    "oedometer": tr_later("Oedometer test"),
    "vane": tr_later("Vane test"),
    "ring-shear": tr_later("Ring shear test"),
    "translational-shear": tr_later("Translational shear test"),
    "dilatometer": tr_later("Wedge dilatometer test"),
}
_REFERENCES = {
    r"table (?P<number>\S+)": tr_later("table {number}"),
    r"app\. (?P<number>\S+)": tr_later("app. {number}"),
    r"app\. (?P<number>\S+) §(?P<item>\S+)": tr_later("app. {number} §{item}"),
    r"scope": tr_later("scope"),
    r"GOST (?P<number>\S+)": tr_later("GOST {number}"),
    r"GOST\sR (?P<number>\S+)": tr_later("GOST R {number}"),
}


def _reference_name(reference: str) -> str:
    for pattern, name in _REFERENCES.items():
        if match := re.fullmatch(pattern, reference):
            return tr(name, **match.groupdict())
    return reference


def clause_name(clause: str) -> str:
    """Such as "2.2.4, table 1" or "app. 9 §2". A clause's own number is the same in every language."""
    return ", ".join(map(_reference_name, clause.split(", ")))


def standard_name(standard: str) -> str:
    return _reference_name(standard)


def soil_name(kind: str) -> str:
    return tr(kind) if kind in _SOILS else kind


def method_title(name: str) -> str:
    """A method of a later soildaq goes by its name."""
    return tr(_TITLES[name]) if name in _TITLES else name
