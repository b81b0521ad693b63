"""Sets a simulated rig up from a plan. Each method has a scene."""

from daq.cli.scenes import moving, stepped
from daq.cli.scenes.scene import Scene

SCENES: dict[str, Scene] = {
    "plate": stepped.PLATE,
    "plate-collapse": stepped.COLLAPSE,
    "radial-pressuremeter": stepped.RADIAL,
    "blade-pressuremeter": stepped.BLADE,
    "cpt": moving.CPT,
    "dynamic-probe": moving.DYNAMIC,
    "vibro-probe": moving.VIBRO,
    "oedometer": stepped.OEDOMETER,
    "vane": moving.VANE,
    "ring-shear": moving.WALL_SHEAR,
    "translational-shear": moving.WALL_SHEAR,
    "dilatometer": moving.DILATOMETER,
}
