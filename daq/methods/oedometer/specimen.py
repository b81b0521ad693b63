"""The ring, and the properties of the specimen in it: 2.1, 3.2 to 3.4, and app. 2."""

import datetime
import math
from typing import Self

from pydantic import Field, model_validator

from daq.core.fields import BadKey, Density, Displacement, Mass, Millimetres, Pressure, Section
from daq.core.quantities import rounded
from daq.core.words import tr, tr_later
from daq.methods.plan import check_table, looked_up


class Ring(Section):
    height_mm: Millimetres = Field(description=tr_later('such as height = "25.0 mm"'))
    diameter_mm: Millimetres | None = None
    compliance: tuple[tuple[Pressure, Displacement], ...] | None = None  # m(P)
    calibrated: datetime.date | None = None  # when that table was made
    lever_ratio: float | None = Field(None, ge=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_table("compliance", self.compliance, '[["0 MPa", "0 mm"], ["1 MPa", "0.13 mm"]]')
        if self.lever_ratio and not self.diameter_mm:
            raise BadKey(
                "diameter", tr("is missing; add it, since the weights on a lever follow from the area")
            )
        return self

    @property
    def area_cm2(self) -> float | None:
        return self.diameter_mm and math.pi * self.diameter_mm**2 / 400

    @property
    def hanger_kg_per_mpa(self) -> float | None:
        return (
            self.area_cm2 * 100 / 9.80665 / self.lever_ratio if self.lever_ratio and self.area_cm2 else None
        )

    def less_compliance_mm(self, travel_mm: float, load_mpa: float) -> float:
        """Formula 4."""
        return travel_mm - looked_up(self.compliance, load_mpa)


class Specimen(Section):
    """As weighed before the test, without the ring. Water contents are shares."""

    mass_g: Mass | None = None
    dry_mass_g: Mass | None = None
    water_content: float | None = Field(None, ge=0, le=20)
    particle_density_t_m3: Density | None = None
    liquid_limit: float | None = Field(None, gt=0, le=10)
    plastic_limit: float | None = Field(None, gt=0, le=10)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.mass_g and self.dry_mass_g and self.dry_mass_g > self.mass_g:
            raise BadKey("dry_mass", tr("is more than the mass; check both"))
        if self.liquid_limit and self.plastic_limit and self.liquid_limit <= self.plastic_limit:
            raise BadKey("liquid_limit", tr("must be above the plastic limit; check both"))
        return self

    def properties(self, ring: Ring) -> dict[str, float | None]:
        """Each is None where an input is missing."""
        volume_cm3 = ring.area_cm2 and ring.area_cm2 * ring.height_mm / 10
        mass_g, dry_g, water, solid = (
            self.mass_g,
            self.dry_mass_g,
            self.water_content,
            self.particle_density_t_m3,
        )
        if mass_g and dry_g:
            water = mass_g / dry_g - 1
        elif mass_g and water is not None:
            dry_g = mass_g / (1 + water)
        dry_density = dry_g and volume_cm3 and dry_g / volume_cm3
        void_ratio = solid and dry_density and solid / dry_density - 1  # formula 2
        plasticity = self.liquid_limit and self.plastic_limit and self.liquid_limit - self.plastic_limit
        found = {
            "density_t_m3": mass_g and volume_cm3 and mass_g / volume_cm3,
            "dry_density_t_m3": dry_density,
            "water_content": water,
            "void_ratio": void_ratio,
            "saturation": water and solid and void_ratio and water * solid / void_ratio,
            "plasticity_index": plasticity,
            "liquidity_index": water and plasticity and (water - (self.plastic_limit or 0)) / plasticity,
        }
        return {key: rounded(value, 5) for key, value in found.items()}
