"""Several tests' results as one document."""

from collections.abc import Mapping, Sequence
from typing import Any

from daq.core.errors import InputError


def combine(results: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Side by side: GOST 20276-85 derives nothing from a series of plate tests, so neither do we."""
    if len(methods := sorted({result["method"] for result in results})) > 1:
        raise InputError(f"a series has one method, and these have {', '.join(methods)}; name fewer tests")
    return {
        "id": "+".join(result["id"] for result in results),
        "method": results[0]["method"],
        "standard": results[0]["standard"],
        "simulated": any(result["simulated"] for result in results),
        "steps": [],
        "results": {
            "tests": [
                {key: result[key] for key in ("id", "simulated", "summary")} | result["results"]
                for result in results
            ]
        },
        "deviations": [
            deviation | {"text": f"{result['id']}: {deviation['text']}"}
            for result in results
            for deviation in result["deviations"]
        ],
    }
