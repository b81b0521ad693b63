"""The plan of a static sounding, and what it implies."""

import math
from collections.abc import Iterator, Mapping
from typing import Literal

from pydantic import Field

from daq.core.fields import Angle, Force, Millimetres, Section
from daq.core.pace import Pace
from daq.core.quantities import MINUTE_MS
from daq.core.words import tr, tr_later
from daq.methods.gost_19912.tables import TABLE_1, RigClass, class_name
from daq.methods.outlines import Finding, Line, Outline, departures
from daq.methods.soil import Kind
from daq.methods.soundings import SoundingPlan
from daq.methods.wording import format_amount, format_pace

PACE = Pace(0.9, 1.5, "m/min", MINUTE_MS, baseline=0.1)  # 5.4.5
WIDEST_INTERVAL_M = 0.2  # 5.4.4
_DIAMETER_MM = 35.7  # table В.1


class Probe(Section):
    type: Literal["I", "II"] = Field(description=tr_later('type = "I" or "II" (5.2.3)'))
    diameter_mm: Millimetres = _DIAMETER_MM
    sleeve_length_mm: Millimetres | None = None
    sleeve_diameter_mm: Millimetres | None = None

    @property
    def cone_cm2(self) -> float:
        return math.pi * self.diameter_mm**2 / 400

    @property
    def sleeve_cm2(self) -> float | None:
        return (
            self.sleeve_length_mm
            and math.pi * (self.sleeve_diameter_mm or self.diameter_mm) * self.sleeve_length_mm / 100
        )

    def resistances(self, values: Mapping[str, float]) -> dict[str, float | None]:
        """5.5, from values by role. One that lacks its inputs is None."""
        qc_mpa = values["cone_force"] * 10 / self.cone_cm2 if "cone_force" in values else values.get("qc")
        if self.type == "I":
            total_kn = values.get("total_force")
            side_kn = None if total_kn is None or qc_mpa is None else total_kn - qc_mpa * self.cone_cm2 / 10
            return {"qc_mpa": qc_mpa, "qs_kn": side_kn}
        if "sleeve_force" in values and self.sleeve_cm2:
            return {"qc_mpa": qc_mpa, "fs_kpa": values["sleeve_force"] * 10_000 / self.sleeve_cm2}
        return {"qc_mpa": qc_mpa, "fs_kpa": values.get("fs")}

    def thrust_kn(self, values: Mapping[str, float]) -> float:
        """Where the total is not measured, at least what the cone takes."""
        return values.get("total_force", (self.resistances(values)["qc_mpa"] or 0.0) * self.cone_cm2 / 10)


class CptPlan(SoundingPlan):
    probe: Probe = Field(description=tr_later('a [probe] table, with type = "II" or the like'))
    rig_class: RigClass | None = Field(None, description=tr_later('rig_class = "light", "medium" or "heavy"'))
    max_force_kn: Force | None = Field(None, gt=0)
    max_inclination_deg: Angle | None = None

    @property
    def limit_kn(self) -> float | None:
        """5.4.6."""
        return self.max_force_kn or (TABLE_1[self.rig_class].force_kn if self.rig_class else None)

    def outline(self) -> Outline:
        probe = self.probe
        parts = [tr("type {type}, cone {cone_cm2:.2f} cm2", type=probe.type, cone_cm2=probe.cone_cm2)]
        if probe.type == "II" and probe.sleeve_cm2:
            parts.append(tr("sleeve {sleeve_cm2:.1f} cm2", sleeve_cm2=probe.sleeve_cm2))
        limit = (
            format_amount(self.limit_kn, "g", "kN")
            if self.limit_kn
            else tr("no force, until the plan gives max_force")
        )
        lines = [
            Line(tr("Probe"), ", ".join(parts), "5.2.3"),
            self.depth_line("5.4.6"),
            Line(
                tr("Rows"),
                tr("every {interval_m:g} m", interval_m=self.course(live=True).interval_m),
                "5.4.4",
            ),
            Line(tr("Speed"), format_pace(PACE), "5.4.5"),
            Line(tr("Stop at"), limit, "5.4.6, table 1"),
        ]
        overrides = []
        if (self.interval_m or 0) > WIDEST_INTERVAL_M:
            text = tr(
                "The plan takes a row every {interval_m:g} m, and 0.2 m is allowed.",
                interval_m=self.interval_m,
            )
            overrides.append(("5.4.4", text))
        figures = self.depth_figures() | {"max_force_kn": self.limit_kn}
        return Outline(figures, lines, departures(overrides, self._unsuited()))

    def _unsuited(self) -> Iterator[Finding]:
        probe = self.probe
        if not -0.3 <= round(probe.diameter_mm - _DIAMETER_MM, 6) <= 0.3:
            text = tr(
                "The cone is to be 35.7 mm across, and is {diameter_mm:g} mm.", diameter_mm=probe.diameter_mm
            )
            yield "5.2.4, table В.1", text
        if probe.type == "II" and probe.sleeve_length_mm and not 90 <= probe.sleeve_length_mm <= 310:
            text = tr(
                "The sleeve is to be 90 to 310 mm long, and is {length_mm:g} mm.",
                length_mm=probe.sleeve_length_mm,
            )
            yield "table В.1", text
        if self.rod_length_m < 1:
            yield "table В.1", tr("A rod is to be at least 1 m long.")
        rig = self.rig_class
        if rig and (class_kn := TABLE_1[rig].force_kn) and (self.max_force_kn or 0) > class_kn:
            text = tr(
                "A {rig} rig pushes up to {class_kn:g} kN, and max_force is more.",
                rig=class_name(rig),
                class_kn=class_kn,
            )
            yield "table 1", text
        if any(ground and ground.kind is Kind.COARSE_FRAGMENT for ground in (self.soil, *self.layers)):
            yield "1", tr("Static sounding is not for soil with over 25 % of grains above 10 mm.")
