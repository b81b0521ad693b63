"""How a figure of a result or a status is shown to people, by its JSON key."""

from typing import NamedTuple

from daq.core.quantities import format_minutes, format_number


class Figure(NamedTuple):
    name: str
    unit: str = ""
    form: str = "g"

    @property
    def header(self) -> str:
        return f"{self.name}, {self.unit}" if self.unit else self.name

    def number(self, value: float | str | None) -> str:
        if isinstance(value, str):
            return value
        return format_minutes(value) if self.form == "duration" else format_number(value, self.form)

    def phrase(self, value: float | None) -> str:
        return f"{self.name} {self.number(value)} {self.unit}".strip()


# In the order of a table's columns.
COLUMNS = {
    "step": Figure("Step"),
    "phase": Figure("Phase"),
    "depth_m": Figure("Depth", "m", ".2f"),
    "from_m": Figure("From", "m", ".2f"),
    "to_m": Figure("To", "m", ".2f"),
    "from_mpa": Figure("From", "MPa", ".4f"),
    "to_mpa": Figure("To", "MPa", ".4f"),
    "pressure_mpa": Figure("P", "MPa", ".4f"),
    "soil_pressure_mpa": Figure("On the soil", "MPa", ".4f"),
    "normal_mpa": Figure("p", "MPa", ".3f"),
    "displacement_mm": Figure("S", "mm", ".2f"),
    "strain": Figure("ε", form=".3f"),
    "void_ratio": Figure("e", form=".3f"),
    "a_per_mpa": Figure("a", "1/MPa", ".3f"),
    "collapse_mm": Figure("S_sl", "mm", ".2f"),
    "zone_mm": Figure("h_sl", "mm", ".0f"),
    "relative_collapse": Figure("ε_sl", form=".3f"),
    "mean_pressure_mpa": Figure("Mean P", "MPa", ".3f"),
    "tau_exact_mpa": Figure("τ", "MPa", ".4f"),
    "qc_mpa": Figure("q_c", "MPa", ".2f"),
    "fs_kpa": Figure("f_s", "kPa", ".1f"),
    "qs_kn": Figure("Q_s", "kN", ".2f"),
    "pore_pressure_kpa": Figure("u", "kPa", ".1f"),
    "inclination_deg": Figure("Tilt", "°", ".1f"),
    "blows": Figure("Blows"),
    "set_cm": Figure("h", "cm", ".1f"),
    "speed_m_per_s": Figure("v", "m/s", ".4f"),
    "k1": Figure("K1"),
    "k2": Figure("K2"),
    "k3": Figure("K3"),
    "pd_mpa": Figure("p_d", "MPa", ".2f"),
    "q_mpa": Figure("q", "MPa", ".3f"),
    "q_stable_mpa": Figure("Stable", "MPa", ".3f"),
    "k_stab": Figure("K_stab", form=".3f"),
    "e_mpa": Figure("E", "MPa"),
    "ready_after_min": Figure("Signal after", form="duration"),
    "held_min": Figure("Held for", form="duration"),
}

# Of a running test.
LIVE = {
    "load_mpa": Figure("load", "MPa", ".4f"),
    "displacement_mm": Figure("displacement", "mm", ".2f"),
    "depth_m": Figure("depth", "m", ".2f"),
    "angle_deg": Figure("angle", "°", ".1f"),
    "slip_mm": Figure("slip", "mm", ".2f"),
    "torque_kn_cm": Figure("torque", "kN*cm", ".2f"),
    "tau_mpa": Figure("τ", "MPa", ".4f"),
    "water_m3": Figure("water", "m3", ".2f"),
    "set_blows": Figure("blows"),
    **{key: COLUMNS[key] for key in ("qc_mpa", "fs_kpa", "qs_kn", "q_mpa")},
    "held_min": Figure("held", form="duration"),
    "next_reading_in_min": Figure("reading in", form="duration"),
}
