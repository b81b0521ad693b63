"""The scenes of the methods that find a modulus by loading in steps."""

from functools import partial
from statistics import fmean

from daq.cli.scenes.scene import Document, Recovered, Scene, Setting
from daq.methods import gost_20276
from daq.methods.collapse.app_9 import zone_mm
from daq.methods.collapse.plan import CollapsePlan
from daq.methods.oedometer.plan import OedometerPlan
from daq.methods.plan import looked_up
from daq.methods.plate.plan import PlatePlan
from daq.methods.pressuremeter import blade, radial, tables
from simulators.rigs.oedometer import OedometerRig
from simulators.rigs.plate import LoessRig, PlateRig
from simulators.rigs.probe import Probe, ProbeRig
from simulators.rigs.soil import Soil, under_a_punch_mm_per_mpa

_COLLAPSE_MPA, _RELATIVE_COLLAPSE = 0.1, 0.03  # P_sl, and ε_sl under the last load
_STRUCTURE_MPA = 0.01  # of an oedometer's specimen, where the plan looks for it
_YIELD_MPA = 0.3  # about a pressuremeter


def _modulus(plan: object, modulus_mpa: float, results: Document) -> list[Recovered]:
    return [Recovered("E", "MPa", modulus_mpa, results["e_exact_mpa"])]


def _under_plate(plan: PlatePlan, modulus_mpa: float) -> Soil:
    return Soil(
        plan.k_p * under_a_punch_mm_per_mpa(modulus_mpa, plan.poisson, plan.plate.diameter_mm),
        consolidation_s=plan.hold_rule.window_ms / 1000 * 0.375,  # a sand drains faster than a clay
        yield_mpa=plan.loading_mpa[-1] * 0.8,
    )


def _plate(plan: PlatePlan, setting: Setting) -> PlateRig:
    soil = _under_plate(plan, setting.modulus_mpa)
    return PlateRig(soil, plan.plate.diameter_mm, setting.now_s, setting.seed, plan.rig_weight_kn)


def _loess(plan: CollapsePlan, setting: Setting) -> LoessRig:
    last_mpa, diameter_mm = plan.loading_mpa[-1], plan.plate.diameter_mm
    collapse_mm = _RELATIVE_COLLAPSE * (zone_mm(last_mpa, diameter_mm) or 2 * diameter_mm)
    collapse = Soil(collapse_mm / max(last_mpa - _COLLAPSE_MPA, 0.05), 1200, bond_mpa=_COLLAPSE_MPA)
    soil = Soil(under_a_punch_mm_per_mpa(setting.modulus_mpa, plan.poisson, diameter_mm), 1200)
    return LoessRig(
        soil, collapse, plan.water_needed_m3, diameter_mm, setting.now_s, setting.seed, plan.rig_weight_kn
    )


def _of_loess(plan: CollapsePlan, modulus_mpa: float, results: Document) -> list[Recovered]:
    last = (results.get("collapse") or [results])[-1]
    pair = (
        [Recovered("P_sl", "MPa", _COLLAPSE_MPA, results["collapse_pressure_mpa"])]
        if "tests" in results
        else []
    )
    found = Recovered("ε_sl", "", _RELATIVE_COLLAPSE, last.get("relative_collapse_exact"))
    return [*_modulus(plan, modulus_mpa, results), found, *pair]


def _oedometer(plan: OedometerPlan, setting: Setting) -> OedometerRig:
    soil = Soil(
        plan.ring.height_mm * (plan.beta_in_use or 0.5) / setting.modulus_mpa,
        consolidation_s=plan.hold_rule.window_ms / 1000 / 32,
        bond_mpa=_STRUCTURE_MPA * plan.find_structural_strength,
    )
    return OedometerRig(soil, partial(looked_up, plan.ring.compliance), setting.now_s, setting.seed)


def _of_specimen(plan: OedometerPlan, modulus_mpa: float, results: Document) -> list[Recovered]:
    moduli_mpa = [each["e_exact_mpa"] for each in results["intervals"] if each["e_exact_mpa"]]
    found = [Recovered("E", "MPa", modulus_mpa, fmean(moduli_mpa) if moduli_mpa else None)]
    return (
        found
        + [Recovered("P_str", "MPa", _STRUCTURE_MPA, results["structural_strength_mpa"])]
        * plan.find_structural_strength
    )


def _radial(plan: radial.RadialPlan, setting: Setting) -> ProbeRig:
    """K_r stands for all by which the soil about a borehole differs from that under a plate."""
    own, gap_mm = plan.probe, min(plan.gap_mm, 5.0)
    soil = Soil(
        plan.k_r * (own.radius_mm + gap_mm) / setting.modulus_mpa, plan.hold_rule.window_ms / 4000, _YIELD_MPA
    )
    probe = Probe(
        partial(looked_up, own.membrane),
        partial(looked_up, own.compliance),
        gap_mm,
        plan.on_soil_mpa(0, 0),
        own.radius_mm,
        own.length_mm or 0.0,
    )
    gauges = [radial.VOLUME] if radial.VOLUME in plan.channels else radial.GAUGES
    return ProbeRig(soil, probe, gauges, setting.now_s, setting.seed)


def _blade(plan: blade.BladePlan, setting: Setting) -> ProbeRig:
    own, poisson = plan.blade, gost_20276.poisson_in_use(plan.soil)
    mm_per_mpa = plan.k * tables.omega(own.shape) * (1 - poisson**2) * own.width_mm / setting.modulus_mpa
    soil = Soil(mm_per_mpa, plan.hold_rule.window_ms / 4000, _YIELD_MPA)
    probe = Probe(partial(looked_up, own.resistance), partial(looked_up, own.compliance))
    return ProbeRig(soil, probe, blade.GAUGES, setting.now_s, setting.seed)


PLATE = Scene(_plate, _modulus, every_s=1, demo_every_s=30, demo_speed=1500, modulus_mpa=16)
COLLAPSE = Scene(
    _loess, _of_loess, 1, 120, 4000, modulus_mpa=24, series=({"scheme": "one-curve"}, {"scheme": "wetted"})
)
OEDOMETER = Scene(_oedometer, _of_specimen, 1, 15, 6000, modulus_mpa=3)
RADIAL = Scene(_radial, _modulus, 1, 5, 200, modulus_mpa=14)
BLADE = Scene(_blade, _modulus, 1, 5, 200, modulus_mpa=12)
