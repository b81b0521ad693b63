"""The rig file's channels, and what the journal pins of each."""

from pydantic import Field

from daq.core.calibration import IDENTITY, Calibration
from daq.core.events import Channel
from daq.core.fields import BadKey, Duration, Section
from daq.core.quantities import factor, parse_quantity, round_off
from daq.core.words import tr, tr_later
from drivers.inputs import Input

MANUAL = "manual"


class ChannelSettings(Section):
    source: str = Field(
        description=tr_later('an instrument and its input, such as source = "box.a"; or "manual"')
    )
    unit: str = Field(min_length=1, max_length=32, description=tr_later('such as unit = "mm"'))
    calibration: Calibration | None = None
    resolution: str | None = None
    max_jump: str | None = None
    stuck_after_ms: Duration | None = None

    def unit_wanted(self) -> str:
        instrument, _, key = self.source.rpartition(".")
        return tr(
            "needs to know the unit of its raw numbers, since this device can be set to several; "
            'under [instruments.{instrument}] add its own, as in inputs.{key}.unit = "{unit}"',
            instrument=instrument,
            key=key,
            unit=self.unit,
        )

    def quantity(self, name: str, key: str) -> float | None:
        typed = getattr(self, key)
        try:
            return None if typed is None else abs(parse_quantity(typed, self.unit))
        except ValueError as error:
            raise BadKey(f"channels.{name}.{key}", str(error)) from None

    def pinned(self, name: str, source: Input | None = None, **polling: object) -> Channel:
        calibration = self.calibration or IDENTITY
        if source and source.unit_is_open and (calibration.kind, calibration.gain) != ("linear", 1):
            raise BadKey(f"channels.{name}.calibration", self.unit_wanted())
        # A calibration that gives only a range or an offset must not lose the change of unit.
        if (
            source
            and source.unit
            and calibration.kind == "linear"
            and "gain" not in calibration.model_fields_set
        ):
            try:
                calibration = calibration.model_copy(update={"gain": factor(source.unit, self.unit)})
            except ValueError as error:
                raise BadKey(
                    f"channels.{name}.unit",
                    tr(
                        "{error}; or give it a calibration with a gain, by hand or by `daq calibrate`",
                        error=error,
                    ),
                ) from None
        resolution = self.quantity(name, "resolution")
        if resolution is None and source and source.resolution and calibration.kind == "linear":
            resolution = round_off(abs(calibration.gain) * source.resolution)
        self.quantity(name, "max_jump")
        return Channel.model_validate(
            {"name": name, "unit": self.unit, "source": self.source, "by_hand": source is None}
            | {"calibration": calibration, "resolution": resolution, **polling}
        )
