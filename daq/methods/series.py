"""Several tests' results as one document."""

from collections.abc import Sequence
from typing import Any

from daq.core.errors import InputError
from daq.core.words import tr
from daq.methods import METHODS
from daq.methods.method import Document, Outcome


def combine(results: Sequence[Document]) -> dict[str, Any]:
    """Side by side, with whatever the method derives from a series."""
    if len(methods := sorted({result["method"] for result in results})) > 1:
        raise InputError(
            tr(
                "a series has one method, and these have {methods}; name fewer tests",
                methods=", ".join(methods),
            )
        )
    for index, result in enumerate(results):
        if result in results[:index]:
            raise InputError(tr("test {id} is named twice; name each once", id=result["id"]))
    derive = METHODS[methods[0]].combine
    derived = derive(results) if derive else Outcome({}, {}, "", [])
    return {
        "id": "+".join(result["id"] for result in results),
        "method": results[0]["method"],
        "standard": results[0]["standard"],
        "simulated": any(result["simulated"] for result in results),
        "steps": [],
        "results": derived.results
        | {
            "tests": [
                {key: result[key] for key in ("id", "simulated", "summary")} | result["results"]
                for result in results
            ]
        },
        "summary": derived.summary,
        "deviations": [
            *(deviation._asdict() for deviation in derived.deviations),
            *(
                deviation | {"text": f"{result['id']}: {deviation['text']}"}
                for result in results
                for deviation in result["deviations"]
                if deviation["code"] not in derived.settles
            ),
        ],
    }
