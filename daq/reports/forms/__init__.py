"""Each method's journal, as a document. Adding one is a function that gives a `Form`, and a line below."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from daq.methods.names import method_title
from daq.methods.series import combine
from daq.reports.case import Case
from daq.reports.document import Block, Document, Paragraph
from daq.reports.forms import (
    binding,
    collapse,
    cpt,
    dilatometer,
    driving,
    oedometer,
    plate,
    pressuremeter,
    shear,
    strength,
    vane,
)
from daq.reports.forms.conformance import listed
from daq.reports.forms.curves import Row
from daq.reports.forms.parts import Form

FORMS: dict[str, Callable[[Case[Any]], Form]] = {
    "plate": plate.form,
    "plate-collapse": collapse.form,
    "radial-pressuremeter": pressuremeter.radial,
    "blade-pressuremeter": pressuremeter.blade,
    "cpt": cpt.form,
    "dynamic-probe": driving.dynamic,
    "vibro-probe": driving.vibro,
    "oedometer": oedometer.form,
    "vane": vane.form,
    "ring-shear": shear.form,
    "translational-shear": shear.form,
    "dilatometer": dilatometer.form,
}
_SERIES: dict[str, Callable[[Sequence[Case[Any]], Row], list[Block]]] = {
    "plate-collapse": collapse.two_curves,
    "ring-shear": strength.of_series,
    "translational-shear": strength.of_series,
}


def document_of(cases: Sequence[Case[Any]]) -> Document:
    parts = [binding.journal(case, FORMS[case.method.name](case)) for case in cases]
    if len(cases) > 1:
        parts.insert(0, binding.summary(cases, list(_of_series(cases))))
    return Document(", ".join(case.name for case in cases), parts)


def _of_series(cases: Sequence[Case[Any]]) -> Iterator[Block]:
    """The tests of each method are a series."""
    deviations: list[Row] = []
    for method in dict.fromkeys(case.method.name for case in cases):
        series = [case for case in cases if case.method.name == method]
        combined = combine([{**case.result, "id": case.name} for case in series])
        if len(series) > 1 and combined["summary"]:
            yield Paragraph(method_title(method), "heading")
            yield Paragraph(combined["summary"], "result")
            yield from _SERIES[method](series, combined["results"])
        deviations += combined["deviations"] if len(series) > 1 else _own(series[0])
    yield from listed(deviations)


def _own(case: Case[Any]) -> list[Row]:
    return [each | {"text": f"{case.name}: {each['text']}"} for each in case.result["deviations"]]
