"""The names of columns: roles, what a plan maps to them, and the words of the standards' journal forms.

A heading is known only if every word of it is, so "Время выдержки" is no time, and "Глубина погружения
зонда за залог" no depth. What is not known is left for the plan's [channels].
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from daq.exchange.labels import Label, alike, is_time_pattern, part_like

TIME, DATE, MARK, REMARK = "time", "date", "mark", "remark"
WHOLE, EXACT, WORDED, LONE_GAUGE = range(4)  # of two columns with one name, the earlier kind is read


def _pattern(words: str) -> re.Pattern[str]:
    """Words are joined by _, and * is any ending."""
    return re.compile(alike(words).replace("*", "[^_]*"))


_FILLER = _pattern(
    r"по|на|в|для|под|при|и|no|показани*|отсчет*|замер*|снятия|измерени*|прибор*|устройств*|штамп*|зонд*|образ*"
)
_WORKED_OUT = _pattern("исправленн*|поправк*|приращени*|среднее|corrected|increment*|mean|average")
_GAUGE = "(прогибомер*|индикатор*|датчик*|осадк*|(радиальн*_)?перемещени*|gauge)"
_PRESSURE = (
    "(нормальное_|вертикальное_|удельное_)?давление(_подошв*|_грунт|_срезе|_[pσ]){0,3}|p"
    "|(вертикальная_|удельная_)?нагрузка(_p)?"
)
_ROMAN = dict(zip("123456", ("i", "ii", "iii", "iv", "v", "vi"), strict=True))
_WORDS = {
    TIME: "(дата_)?время(_от_начала(_испытания|_опыта)?|_суток|_t){0,2}|t"
    "|date_?time|timestamp|elapsed(_time)?",
    DATE: "дата(_испытани*)?",
    MARK: "метка|событие",
    REMARK: "примечани*|remarks|notes?",
    "pressure": _PRESSURE,
    "force": "(нагрузка|усилие|сила)(_суммарная)?(_[fnp])?|load",
    "control": f"({_GAUGE}_)?контр(ольн*)?(_{_GAUGE})?(_s_?k|(_[sn])?_4)?",
    "water": "(расход|объем)_воды",
    "volume": "объем(_воды|_жидкости)?(_v)?",
    "depth": "глубина(_погружения|_зондирования)?(_[hz])?",
    "qc": "удельное_сопротивление(_грунта)?_(наконечник*|конус*)(_q_?[cз])?"
    "|(сопротивление(_грунта)?_конус*|лобовое_сопротивление)(_q_?[cз])?|q_?з",
    "fs": "(удельное_)?сопротивление(_грунта)?_муфт*(_трения)?(_f_?[sз])?"
    "|(боковое_трение|трение_муфт*)(_f_?s)?|f_?з",
    "cone_force": "(усилие|сопротивление(_грунта)?)_(конус*|наконечник*)",
    "sleeve_force": "(усилие|сопротивление(_грунта)?)_муфт*(_трения)?",
    "total_force": "(общее_сопротивление(_грунта)?|общее_усилие|усилие_вдавливания)(_q)?",
    "pore_pressure": "поровое_давление(_u(_2)?)?|u_2",
    "inclination": "(угол_)?наклон*|отклонение_от_вертикали",
    "blows": "(число|количество|кол_во)_ударов(_залоге|_за_залог)?(_n)?|удар(ы|ов)",
    "rod_torque": "(крутящий_)?момент(_штанг*)?(_m)?",
    "torque": "(крутящий_)?момент(_m)?",
    "n_max": "n_?макс",
    "n_steady": "n_?уст",
    "n_rods": "n_0",
    "angle": "угол(_поворота)?(_крыльчатки)?",
    "shear_force": "(срезающ|сдвигающ)*_(усилие|нагрузка|сила|давлени*)(_q)?",
    "modulus": "модуль(_деформации)?(_e)?",
    "reference": "эталон*",
    "raw": "сигнал|код",
    "raw_up": "прямой_ход",
    "raw_down": "обратный_ход",
}
_MANOMETER = "манометр*|давление(_манометр*|_масла|_домкрате)?(_p)?|p"
_DIALS = ("cone_force", "sleeve_force")  # the form of a sounding has them in divisions, beside q_c
_SHEAR_GAUGES = {"s": "деформаци*_сжатия", "l": "деформаци*_среза"}


class Meaning(NamedTuple):
    name: str
    rank: int


def _key(text: str) -> str:
    return re.sub(r"[\s_]", "", alike(text))


def _words(text: str) -> list[str]:
    """A decimal stays one word, so that a gauge's "0,01" is never taken for its number."""
    return re.findall(r"[^\W\d_]+|\d+(?:[.,]\d+)?|[+=/∆∑%]", alike(text))


class Vocabulary:
    """`units` are by role. A table has one of the `leading` roles, and one other.

    With `by_manometer`, the method works out the pressure on the soil itself, so it must not be given that.
    """

    def __init__(
        self,
        units: Mapping[str, str],
        leading: Sequence[str],
        mapped: Mapping[str, str] | None = None,
        by_manometer: bool = False,
    ) -> None:
        mapped = mapped or {}
        self.units = {mapped.get(role, role): unit for role, unit in units.items()}  # by name
        self._leading = {mapped.get(role, role) for role in leading}
        self._exact = {_key(name): name for name in self.units}
        self._mapped = {_key(name): name for name in mapped.values()}
        self._worded = [
            (Meaning(role, rank), _pattern(words))
            for role in units
            if role not in mapped and role not in mapped.values()
            for rank, words in _phrases(role, units, by_manometer)
        ]

    def makes_table(self, names: set[str]) -> bool:
        measured = {name for name in names if self.units.get(name)}
        return bool(names & self._leading) and bool((measured or names) - self._leading)

    def is_name(self, text: str) -> bool:
        return _key(text) in self._exact

    def meaning(self, labels: Sequence[Label], units: Sequence[str]) -> Meaning | None:
        """Of a column under these headings, the topmost first."""
        texts, names = [each.text for each in labels], [each.name for each in labels]
        for rank, whole in ((WHOLE, texts), (EXACT, names)):
            if name := self._mapped.get(_key("".join(whole))):
                return Meaning(name, rank)
        if any(_WORKED_OUT.fullmatch(word) for each in names for word in _words(each)[:1]):
            return None
        for label in reversed(labels):
            if name := self._exact.get(_key(label.text)) or self._exact.get(_key(label.name)):
                return Meaning(name, EXACT)
        for start in range(len(names)):
            phrase = "_".join(word for word in _words(" ".join(names[start:])) if not _FILLER.fullmatch(word))
            if found := [meaning for meaning, pattern in self._worded if pattern.fullmatch(phrase)]:
                return self._by_unit(found, units, is_symbol=len(phrase) == 1)
        return None

    def _by_unit(self, found: Sequence[Meaning], units: Sequence[str], is_symbol: bool) -> Meaning | None:
        """A "Нагрузка" is a force or a pressure, and "t, °C" no time."""
        fitting = [each for each in found if any(part_like(unit, self.units[each.name]) for unit in units)]
        if fitting:
            return fitting[0]
        other_unit = bool(units) and not any(map(is_time_pattern, units))
        return None if found[-1].name in _DIALS or (is_symbol and other_unit) else found[-1]


def _phrases(role: str, roles: Mapping[str, str], by_manometer: bool) -> Iterator[tuple[int, str]]:
    if gauge := re.fullmatch(r"([srunl])(\d)", role):
        family, number = gauge.groups()
        letter = "[rn]" if family == "r" else family  # GOST 20276-85, appendix 6, numbers the radii n
        if "l1" in roles:  # a bare "Индикатор 1" may be of either family
            kind = _SHEAR_GAUGES[family]
            yield WORDED, f"(({_GAUGE}|{kind})_)?{letter}_{number}|{kind}_{number}"
        else:
            kind = _GAUGE
            yield WORDED, f"({kind}_){{0,2}}{letter}_{number}|({kind}_){{1,2}}(n_)?{number}"
            yield WORDED, f"{number}_ы?й_{kind}|{kind}_{_ROMAN.get(number, number)}"
        if number == "1":
            yield LONE_GAUGE, kind
    elif role == "pressure" and by_manometer:
        yield WORDED, _MANOMETER
    elif role in _WORDS:
        yield WORDED, _WORDS[role]
