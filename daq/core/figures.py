"""How a figure of a result or a status is shown to people, by its JSON key."""

from typing import NamedTuple

from daq.core.quantities import format_minutes, format_number, unit_name
from daq.core.words import tr, tr_later

# The codes that people read, as they stand in JSON.
_PHASES = (
    tr_later("seating"),
    tr_later("structural"),
    tr_later("consolidation"),
    tr_later("shear"),
    tr_later("wetting"),
)
_STATES = (
    tr_later("advance"),
    tr_later("holding"),
    tr_later("moving"),
    tr_later("waiting"),
    tr_later("paused"),
    tr_later("done"),
    tr_later("stopped"),
)
_QUALITIES = (
    tr_later("good"),
    tr_later("out_of_range"),
    tr_later("no_link"),
    tr_later("no_answer"),
    tr_later("bad_reply"),
    tr_later("refused"),
    tr_later("device_fault"),
    tr_later("over_range"),
    tr_later("under_range"),
    tr_later("missing"),
    tr_later("stale"),
    tr_later("not_ready"),
    tr_later("unstable"),
    tr_later("wrong_setting"),
    tr_later("spike"),
    tr_later("stuck"),
)
CODES = frozenset((*_PHASES, *_STATES, *_QUALITIES))


def code_name(code: str) -> str:
    return tr(code) if code in CODES else code


class Figure(NamedTuple):
    name: str
    unit: str = ""
    form: str = "g"

    @property
    def header(self) -> str:
        return f"{tr(self.name)}, {unit_name(self.unit)}" if self.unit else tr(self.name)

    def number(self, value: float | str | None) -> str:
        if isinstance(value, str):
            return code_name(value)
        return format_minutes(value) if self.form == "duration" else format_number(value, self.form)

    def phrase(self, value: float | None) -> str:
        return f"{tr(self.name)} {self.number(value)} {unit_name(self.unit)}".strip()


# In the order of a table's columns.
COLUMNS = {
    "step": Figure(tr_later("Step")),
    "phase": Figure(tr_later("Phase")),
    "depth_m": Figure(tr_later("Depth"), "m", ".2f"),
    "from_m": Figure(tr_later("From"), "m", ".2f"),
    "to_m": Figure(tr_later("To"), "m", ".2f"),
    "from_mpa": Figure(tr_later("From"), "MPa", ".4f"),
    "to_mpa": Figure(tr_later("To"), "MPa", ".4f"),
    "pressure_mpa": Figure("P", "MPa", ".4f"),
    "soil_pressure_mpa": Figure(tr_later("On the soil"), "MPa", ".4f"),
    "normal_mpa": Figure("p", "MPa", ".3f"),
    "displacement_mm": Figure("S", "mm", ".2f"),
    "strain": Figure("ε", form=".3f"),
    "void_ratio": Figure("e", form=".3f"),
    "a_per_mpa": Figure("a", "1/MPa", ".3f"),
    "collapse_mm": Figure("S_sl", "mm", ".2f"),
    "zone_mm": Figure("h_sl", "mm", ".0f"),
    "relative_collapse": Figure("ε_sl", form=".3f"),
    "mean_pressure_mpa": Figure(tr_later("Mean P"), "MPa", ".3f"),
    "tau_exact_mpa": Figure("τ", "MPa", ".4f"),
    "qc_mpa": Figure("q_c", "MPa", ".2f"),
    "fs_kpa": Figure("f_s", "kPa", ".1f"),
    "qs_kn": Figure("Q_s", "kN", ".2f"),
    "pore_pressure_kpa": Figure("u", "kPa", ".1f"),
    "inclination_deg": Figure(tr_later("Tilt"), "°", ".1f"),
    "blows": Figure(tr_later("Blows")),
    "set_cm": Figure("h", "cm", ".1f"),
    "speed_m_per_s": Figure("v", "m/s", ".4f"),
    "k1": Figure("K1"),
    "k2": Figure("K2"),
    "k3": Figure("K3"),
    "pd_mpa": Figure("p_d", "MPa", ".2f"),
    "q_mpa": Figure("q", "MPa", ".3f"),
    "q_stable_mpa": Figure(tr_later("Stable"), "MPa", ".3f"),
    "k_stab": Figure("K_stab", form=".3f"),
    "e_mpa": Figure("E", "MPa"),
    "ready_after_min": Figure(tr_later("Signal after"), form="duration"),
    "held_min": Figure(tr_later("Held for"), form="duration"),
}

# Of a running test.
LIVE = {
    "load_mpa": Figure(tr_later("load"), "MPa", ".4f"),
    "displacement_mm": Figure(tr_later("displacement"), "mm", ".2f"),
    "depth_m": Figure(tr_later("depth"), "m", ".2f"),
    "angle_deg": Figure(tr_later("angle"), "°", ".1f"),
    "slip_mm": Figure(tr_later("slip"), "mm", ".2f"),
    "torque_kn_cm": Figure(tr_later("torque"), "kN*cm", ".2f"),
    "tau_mpa": Figure("τ", "MPa", ".4f"),
    "water_m3": Figure(tr_later("water"), "m3", ".2f"),
    "set_blows": Figure(tr_later("blows")),
    **{key: COLUMNS[key] for key in ("qc_mpa", "fs_kpa", "qs_kn", "q_mpa")},
}
