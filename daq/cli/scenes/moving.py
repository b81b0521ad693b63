"""The scenes of the soundings and the shear tests."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from daq.cli.scenes.scene import Document, Recovered, Scene, Setting
from daq.core.words import tr, verbatim
from daq.methods.dilatometer.plan import DilatometerPlan
from daq.methods.gost_19912 import tables
from daq.methods.gost_19912.cpt_plan import CptPlan
from daq.methods.gost_19912.dynamic import DynamicPlan
from daq.methods.gost_19912.vibro import VibroPlan
from daq.methods.shear.plan import RingTool, TranslationalTool, WallPlan
from daq.methods.shear.vane_plan import VanePlan
from daq.methods.soundings import SoundingPlan
from simulators.rigs.probe import Probe
from simulators.rigs.shear import ShearRig, Strength
from simulators.rigs.soil import Soil
from simulators.rigs.soundings import Cone, ConeRig, Ground, HammerRig, VibratorRig, WedgeRig
from simulators.rigs.vane import Clay, VaneRig

_QC_MPA = Ground(((1.5, 2.0), (3.0, 5.0), (math.inf, 12.0)))
_PD_MPA = Ground(((1.5, 2.5), (3.0, 5.0), (math.inf, 9.0)))
_CLAY = Clay(peak_mpa=0.03, remoulded_mpa=0.01)
_STRENGTH = Strength(phi_deg=21, c_mpa=0.025)
_EDGE_M = 0.15  # a row this near the top of its layer may be partly of the one above


def _by_layer(name: str, ground: Ground, rows: Sequence[Document], key: str) -> list[Recovered]:
    recovered = []
    for (top_m, _), (base_m, given) in pairwise([(0.0, 0.0), *ground.layers]):
        inside = [row for row in rows if top_m + _EDGE_M < row["depth_m"] < base_m - 0.02]
        if found := [row[key] for row in inside if row[key] is not None]:
            if base_m < math.inf:
                where = tr("{name} from {top_m:g} to {base_m:g} m", name=name, top_m=top_m, base_m=base_m)
            else:
                where = tr("{name} from {top_m:g} m down", name=name, top_m=top_m)
            recovered.append(Recovered(where, "MPa", given, fmean(found)))
    return recovered or [Recovered(name, "MPa", ground.layers[0][1], None)]


def _cone(plan: CptPlan, setting: Setting) -> ConeRig:
    cone = Cone(plan.probe.cone_cm2, plan.probe.sleeve_cm2 or 150)
    return ConeRig(_QC_MPA, cone, plan.predrilled_m, setting.now_s, setting.seed)


def _within_tables(depth_m: float) -> float:
    return min(max(depth_m + 0.001, 0.6), 20)


def _hammer(plan: DynamicPlan, setting: Setting) -> HammerRig:
    """p_d is defined by the standard's own losses, so the rig has just those."""

    def energy_n_per_cm(depth_m: float, torque_kn_cm: float) -> float:
        depth_m = _within_tables(depth_m)
        rubbing = (plan.k2 or tables.k2(plan.kind_at(depth_m), depth_m) or 0.8) if torque_kn_cm >= 5 else 1.0
        return tables.ENERGY_N_PER_CM[plan.rig_class] * (tables.k1(plan.rig_class, depth_m) or 0) * rubbing

    return HammerRig(_PD_MPA, energy_n_per_cm, plan.predrilled_m, setting.now_s, setting.seed)


def _vibrator(plan: VibroPlan, setting: Setting) -> VibratorRig:
    def power(depth_m: float) -> float:
        return 0.224 * (tables.k3(_within_tables(depth_m)) or 0)

    return VibratorRig(_PD_MPA, power, plan.predrilled_m, setting.now_s, setting.seed)


def _of_pd(plan: SoundingPlan, modulus_mpa: float, results: Document) -> list[Recovered]:
    return _by_layer("p_d", _PD_MPA, results["rows"], "pd_mpa")


def _moduli(modulus_mpa: float) -> Ground:
    """A layer in each band of 8.5."""
    return Ground(((1.0, modulus_mpa / 8), (2.0, modulus_mpa / 2), (math.inf, modulus_mpa)))


def _wedge(plan: DilatometerPlan, setting: Setting) -> WedgeRig:
    def pressure_mpa(modulus_mpa: float, depth_m: float) -> float:
        k_v, k = plan.factors_at(depth_m)
        return (modulus_mpa / k + plan.water_mpa(depth_m)) / plan.constant / (k_v or 0.88)

    return WedgeRig(
        _moduli(setting.modulus_mpa), pressure_mpa, plan.predrilled_m, setting.now_s, setting.seed
    )


def _vane(plan: VanePlan, setting: Setting) -> VaneRig:
    rods_kn_cm = 0.4 if plan.measures_rods else plan.rod_torque_kn_cm or 0.0
    return VaneRig(_CLAY, plan.vane.diameter_mm, plan.vane.height_mm, rods_kn_cm, setting.now_s, setting.seed)


def _of_clay(plan: VanePlan, modulus_mpa: float, results: Document) -> list[Recovered]:
    return [
        Recovered("τ_max", "MPa", _CLAY.peak_mpa, results["tau_max_mpa"]),
        Recovered("τ_steady", "MPa", _CLAY.remoulded_mpa, results["tau_steady_mpa"]),
    ]


def _wall(plan: WallPlan, setting: Setting) -> ShearRig:
    tool, gap_mm = plan.tool, min(plan.gap_mm, 10.5)

    def load_per_mpa(wall_mm: float) -> float:
        """The stress on the sheared surface, as a torque in kN·cm or a force in kN."""
        if isinstance(tool, TranslationalTool):
            return tool.shear_area_cm2 / 10 / 0.95  # the soil ahead of the top blade takes the rest
        assert isinstance(tool, RingTool)
        radius_mm = tool.diameter_mm / 2 + wall_mm + tool.blade_width_mm
        return 2 * math.pi * radius_mm * tool.height_mm * radius_mm / 10_000

    opening = Probe(lambda travel_mm: 0.018 * min(travel_mm / max(gap_mm, 0.1), 1), gap_mm=gap_mm)
    return ShearRig(Soil(12, 600), opening, _STRENGTH, plan.drive, load_per_mpa, setting.now_s, setting.seed)


def _of_strength(plan: WallPlan, modulus_mpa: float, results: Document) -> list[Recovered]:
    phi_deg, c_mpa = _STRENGTH
    if "tests" not in results:
        tau_mpa = c_mpa + plan.normal_pressure_mpa * math.tan(math.radians(phi_deg))
        return [Recovered("τ", "MPa", tau_mpa, results["tau_exact_mpa"])]
    return [
        Recovered("φ", "°", phi_deg, results["phi_exact_deg"]),
        Recovered("c", "MPa", c_mpa, results["c_exact_mpa"]),
    ]


CPT = Scene(_cone, lambda plan, _, results: _by_layer("q_c", _QC_MPA, results["rows"], "qc_mpa"), 0.2, 0.5, 8)
DYNAMIC = Scene(_hammer, _of_pd, 0.2, 0.4, 20)
VIBRO = Scene(_vibrator, _of_pd, 0.1, 0.1, 6)
DILATOMETER = Scene(
    _wedge,
    lambda plan, modulus_mpa, results: _by_layer("E", _moduli(modulus_mpa), results["rows"], "e_exact_mpa"),
    every_s=0.2,
    demo_every_s=0.5,
    demo_speed=50,
    modulus_mpa=10,
)
VANE = Scene(_vane, _of_clay, 0.2, 0.5, 20)
WALL_SHEAR = Scene(
    _wall,
    _of_strength,
    1,
    15,
    1200,
    series=[{"normal_pressure": verbatim(f"{mpa} MPa")} for mpa in (0.05, 0.15, 0.25)],
)
