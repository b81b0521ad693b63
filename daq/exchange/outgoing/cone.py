"""A static sounding's rows, in the units that GEF and AGS share."""

from daq.core.sounding import ROW
from daq.core.words import verbatim
from daq.exchange.outgoing.subject import Subject, times

_AXES = ("inclination_x", "inclination_y")
_USUAL_FILTER = "u2"


def scans(subject: Subject) -> list[dict[str, float | None]]:
    """Each has the same keys: those of what was measured."""
    channels, found = subject.history.channels, []
    axes = [axis for axis in _AXES if axis in channels]
    for row, observed in zip(subject.results["rows"], subject.history.observed[ROW], strict=True):
        scan = {"depth_m": row["depth_m"], "qc_mpa": row["qc_mpa"]}
        if channels.keys() & {"sleeve_force", "fs"}:
            scan["fs_mpa"] = times(0.001, row["fs_kpa"])
        if "pore_pressure" in channels:
            scan[f"{subject.pore_filter or _USUAL_FILTER}_mpa"] = times(0.001, row["pore_pressure_kpa"])
        if "inclination" in channels or len(axes) == len(_AXES):
            scan["inclination_deg"] = row["inclination_deg"]
        scan |= {f"{axis}_deg": observed.values.get(axis) for axis in axes}
        if "qs_kn" in row and "total_force" in channels:
            scan["qs_kn"] = row["qs_kn"]
        found.append(scan)
    return found


def remarks(subject: Subject) -> list[str]:
    found = [verbatim("Depth is along the rods. Friction is not shifted to the depth of the sleeve.")]
    if "pore_pressure" in subject.history.channels:
        found.append(verbatim("Pore pressure is as shown with no zero taken off."))
        if not subject.pore_filter:
            found.append(verbatim(f"The place of its filter is not on record: {_USUAL_FILTER} is assumed."))
    return found
