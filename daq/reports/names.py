"""How the methods' own codes are shown in a report."""


def clause_name(clause: str) -> str:
    return clause


def standard_name(standard: str) -> str:
    return standard


def soil_name(kind: str) -> str:
    return kind.replace("-", " ")


def method_title(method: str) -> str:
    return method
