"""An input: a place, and what turns the number there into a reading or a fault. No I/O."""

import math
from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from drivers.places import BIT_TABLES, Condition, Part, Place, Replies, WrongKey
from drivers.readings import Fault, RawReading, Trouble
from drivers.words import tr, tr_later

_WHERE = ("register", "field", "byte")
_HELPERS = ("negative_if", "decimals", "unit_from", "counter")
_REMOVABLE = (*_HELPERS, "own_unit_in", "assumes")
_PLAIN = {*Place.model_fields, "unit"}  # the keys that leave a number as it came
# A test does not pin these: they flag a number, or mend what the pinned keys would get wrong.
_ONLY_FLAGGING = {"read_together", "faults", "places", "steady_places", "valid", "counter"}
_ONLY_FLAGGING |= {"assumes", "own_unit_in"}

# What a profile has to take on trust, and the key of the input with which a rig file settles it.
Assumption = Literal["gauge_unit", "unit_codes"]
SETTLED_BY: dict[Assumption, str] = {"gauge_unit": "places", "unit_codes": "unit_from"}


class FaultSign(Condition):
    quality: Fault = Fault.DEVICE_FAULT
    means: str = Field(description=tr_later("what it means, and what to try"))


class Block(Part):
    register_: int = Field(ge=0, le=65535)
    count: int = Field(ge=1, le=125)


class Input(Place):
    read_together: Block | None = None  # so that a value and its status are of one moment
    faults: tuple[FaultSign, ...] = ()
    negative_if: Condition | None = None
    decimals: Place | None = None
    places: tuple[int, int] | None = None  # how many decimals its text may have
    steady_places: bool = False  # A change in their number means that the gauge was switched.
    modulus: float | None = Field(default=None, gt=0)
    lowest: float = 0
    unwrap: bool = False
    scale: float = 1
    offset: float = 0
    valid: tuple[float, float] | None = None
    unit: str | None = None
    unit_from: Place | None = None
    own_unit_in: str | None = None  # the exchange that stands for that of `unit_from`, on models that have it
    counter: Place | None = None  # changes with each new measurement
    assumes: Assumption | None = None

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, keys: Any) -> Any:
        """A helper is in the input's own table or record; and if it names no place, in the input's own."""
        if not isinstance(keys, dict):
            return keys

        def placed(helper: Any) -> Any:
            if not isinstance(helper, dict):
                return helper
            elsewhere = any(key in helper for key in _WHERE)
            shared = ("of", "table") if elsewhere else ("of", "table", *_WHERE, "type", "order")
            return {key: keys[key] for key in shared if key in keys} | helper

        filled = {key: placed(keys[key]) for key in _HELPERS if key in keys}
        if isinstance(keys.get("faults"), list):
            filled["faults"] = list(map(placed, keys["faults"]))
        return {
            key: value for key, value in (keys | filled).items() if not (key in _REMOVABLE and value is False)
        }

    @model_validator(mode="after")
    def _check_input(self) -> Self:
        if self.register_ is not None and self.type is None and self.table not in BIT_TABLES:
            raise WrongKey("type", tr('is missing; add it, such as type = "float32"'))
        if self.scale == 0:
            raise WrongKey("scale", tr("is 0, which makes every value the same; remove it"))
        if self.unwrap and not self.modulus:
            raise WrongKey(
                "modulus", tr("is missing; unwrap needs the number at which the device starts again")
            )
        return self

    def all_places(self) -> Iterator[Place]:
        yield from filter(None, (self, *self.qualifiers, self.counter))

    @property
    def qualifiers(self) -> list[Place]:
        """The places that say what the number means, and so must be of the same moment."""
        return list(filter(None, (*self.faults, self.negative_if, self.decimals, self.unit_from)))

    @property
    def own_unit(self) -> Place | None:
        if not (self.unit_from and self.own_unit_in):
            return None
        return self.unit_from.model_copy(update={"of": self.own_unit_in})

    @property
    def decoding(self) -> dict[str, Any]:
        """Every key that is set and can change the number, so that a key added later counts too."""
        return self.model_dump(mode="json", by_alias=True, exclude=_ONLY_FLAGGING, exclude_defaults=True)

    @property
    def unit_is_open(self) -> bool:
        """The device names its unit, and nothing says which one to expect."""
        return self.unit_from is not None and not self.unit

    @property
    def resolution(self) -> float | None:
        """One count, where that is known without asking the device."""
        fixed = not (self.decimals or self.unit_from or self.codes) and self.kind[:5] not in (
            "float",
            "decim",
        )
        return abs(self.scale) if fixed else None


class InputReader:
    def __init__(self, name: str, spec: Input, stale_after_s: float) -> None:
        self.name, self.spec, self._stale_after_s = name, spec, stale_after_s
        self._is_plain = spec.model_fields_set <= _PLAIN
        self._last_number: float | None = None
        self._count: float | str | None = None
        self._counted_at_s = 0.0
        self._own_unit = spec.own_unit
        self._last_places: int | None = None
        self._usual_places: int | None = None

    def read(self, replies: Replies, now_s: float) -> RawReading:
        try:
            if self._is_plain:
                return RawReading(self.name, _finite(self.spec.number(replies)))
            number = self._number(replies, now_s)
            own = self._own_unit
            unit_place = own if own and own.of in replies.records else self.spec.unit_from
            unit = str(unit_place.read(replies)) if unit_place else None
        except Trouble as trouble:
            return self.failed(trouble)
        return RawReading(self.name, number, unit=unit)

    def read_between(self, before: Replies, replies: Replies, after: Replies, now_s: float) -> RawReading:
        """Qualifiers that need another request must say the same before the number and after it."""
        reading = self.read(replies, now_s)
        try:
            if reading.fault or all(
                _meaning(place, replies.overlaid(other)) == _meaning(place, replies)
                for place in self.spec.qualifiers
                for other in (before, after)
            ):
                return reading
        except Trouble as trouble:
            return self.failed(trouble)
        problem = tr(
            "its range, sign or status changed between two requests; `read_together` reads them in one"
        )
        return self.failed(Trouble(Fault.UNSTABLE, problem))

    def failed(self, trouble: Trouble) -> RawReading:
        return RawReading(self.name, None, trouble.fault, trouble.detail)

    def _number(self, replies: Replies, now_s: float) -> float:
        spec = self.spec
        for sign in spec.faults:  # first, since many devices keep their last good number through a fault
            if sign.holds(replies):
                raise Trouble(sign.quality, tr(sign.means))
        number = _finite(spec.number(replies))
        self._check_places(replies)
        self._check_fresh(replies, now_s)
        if spec.negative_if and spec.negative_if.holds(replies):
            number = -number
        if spec.modulus:
            number = self._wrapped(number, spec.modulus)
        if spec.decimals or spec.scale != 1 or spec.offset:
            decimals = spec.decimals.number(replies) if spec.decimals else 0
            if decimals not in range(10):
                problem = tr("it reports {decimals} decimal places; check the profile", decimals=decimals)
                raise Trouble(Fault.WRONG_SETTING, problem)
            number = _finite(float(f"{number / 10**decimals * spec.scale + spec.offset:.12g}"))
        if spec.valid and not spec.valid[0] <= number <= spec.valid[1]:
            low, high = spec.valid
            problem = tr(
                "it sent {number:g}, outside {low:g}…{high:g}; check the sensor",
                number=number,
                low=low,
                high=high,
            )
            raise Trouble(Fault.UNDER_RANGE if number < low else Fault.OVER_RANGE, problem)
        return number

    def _check_places(self, replies: Replies) -> None:
        if not (allowed := self.spec.places) or self.spec.field is None:
            return
        text = self.spec.text(replies).strip()
        places = len(text.replace(",", ".").partition(".")[2])
        if not allowed[0] <= places <= allowed[1]:
            problem = tr("{text!r} has other decimals than expected; is it in inches?", text=text)
            raise Trouble(Fault.WRONG_SETTING, problem)
        # Two readings must agree before they set the rule, since one may have lost a digit on the line.
        last, self._last_places = self._last_places, places
        if self._usual_places is None and places == last:
            self._usual_places = places
        if self.spec.steady_places and places != (usual := self._usual_places or last or places):
            problem = tr(
                "{text!r} has {places} decimals, and earlier readings had {usual}; "
                "was it switched between mm and inches? Switch it back, and then set `places`",
                text=text,
                places=places,
                usual=usual,
            )
            raise Trouble(Fault.WRONG_SETTING, problem)

    def _check_fresh(self, replies: Replies, now_s: float) -> None:
        if self.spec.counter is None:
            return
        if (count := self.spec.counter.read(replies)) != self._count:
            self._count, self._counted_at_s = count, now_s
        elif now_s - self._counted_at_s > self._stale_after_s:
            raise Trouble(
                Fault.STALE, tr("it has stopped measuring, and repeats an old value; switch it off and on")
            )

    def _wrapped(self, number: float, modulus: float) -> float:
        last = self._last_number
        lowest = last - modulus / 2 if self.spec.unwrap and last is not None else self.spec.lowest
        self._last_number = number - (number - lowest) // modulus * modulus
        return self._last_number


def _meaning(place: Place, replies: Replies) -> float | str:
    return place.holds(replies) if isinstance(place, Condition) else place.read(replies)


def _finite(number: float) -> float:
    if math.isnan(number):
        raise Trouble(Fault.DEVICE_FAULT, tr("it sent NaN; check the sensor"))
    if math.isinf(number):
        raise Trouble(Fault.OVER_RANGE if number > 0 else Fault.UNDER_RANGE, tr("it is beyond its range"))
    return number
