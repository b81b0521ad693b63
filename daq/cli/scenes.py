"""Sets the simulators up from a plan or a file of readings."""

from collections.abc import Callable
from pathlib import Path

from daq.core.quantities import factor
from daq.exchange.importer import read_readings
from daq.methods.plate.plan import PlatePlan
from daq.settings.plan import PlanFile
from simulators.plate import PlateRig
from simulators.replay import RecordedRig
from simulators.soil import PlateSoil


def modelled_rig(plan_file: PlanFile, modulus_mpa: float, now_s: Callable[[], float], seed: int) -> PlateRig:
    plan = plan_file.plan
    assert isinstance(plan, PlatePlan)
    soil = PlateSoil(
        modulus_mpa,
        plan.poisson,
        plan.plate.diameter_mm,
        depth_factor=plan.k_p,
        consolidation_s=plan.hold_rule.window_ms / 1000 * 0.375,  # a sand drains faster than a clay
        yield_mpa=plan.loading_mpa[-1] * 0.8,
    )
    return PlateRig(soil, now_s, seed, plan.rig_weight_kn)


def recorded_rig(
    plan_file: PlanFile, path: Path, now_s: Callable[[], float], dwell_s: float
) -> tuple[RecordedRig, list[str]]:
    """The rig, and the roles that the file has."""
    table, started = read_readings(plan_file, path)
    scales = {
        role: factor(each.unit, plan_file.method.units[role]) for role, each in started.channels.items()
    }

    def by_role(values: dict[str, float | None]) -> dict[str, float | None]:
        shown = {role: values[channel.name] for role, channel in started.channels.items()}
        return {role: None if value is None else value * scales[role] for role, value in shown.items()}

    rows = table.rows([channel.name for channel in started.channels.values()])
    return RecordedRig(((row.at_ms / 1000, by_role(row.values)) for row in rows), now_s, dwell_s), list(
        scales
    )
