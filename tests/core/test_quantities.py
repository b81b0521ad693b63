import pytest

from daq.core.quantities import format_duration, parse_number, parse_quantity


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("50 kPa", "MPa", 0.05),
        ("50кПа", "MPa", 0.05),
        ("0,5 кгс/см2", "MPa", 0.04903325),
        ("1 kgf/cm²", "MPa", 0.0980665),
        ("2 BAR", "MPa", 0.2),
        ("5 000 см²", "cm2", 5000),
        ("0.25 m^2", "cm2", 2500),
        ("−1,5 мм", "mm", -1.5),
        ("1e-2\u00a0mm", "um", 10),
        ("2 тс", "kN", 19.6133),
        ("2 h", "min", 120),
        ("1 ч 30 мин.", "ms", 5_400_000),
        ("0,025 МПа", "kPa", 25),
    ],
)
def test_quantities_are_read_as_people_type_them(typed, unit, value):
    assert parse_quantity(typed, unit) == value


@pytest.mark.parametrize(
    ("typed", "unit", "remedy"),
    [
        (0.05, "MPa", 'such as "0.05 MPa"'),
        ("50", "MPa", "has no unit"),
        ("10 m", "ms", "not a unit of time"),
        ("5 kN", "MPa", "use one of: MPa, kPa"),
        ("1,500 kPa", "MPa", "write 1.500 or 1500"),
        ("nan MPa", "MPa", "not a quantity"),
        ("1e999 MPa", "MPa", "too large"),
        ("1.2.3 mm", "mm", "not a quantity"),
        (True, "mm", "not a quantity"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_a_remedy(typed, unit, remedy):
    with pytest.raises(ValueError, match=remedy):
        parse_quantity(typed, unit)


def test_a_known_decimal_comma_settles_three_decimals():
    assert parse_number("1,250", decimal_comma=True) == 1.25


@pytest.mark.parametrize(
    ("ms", "text"),
    [(0, "0 s"), (200, "200 ms"), (60_000, "1 min"), (90_000, "90 s"), (5_400_000, "1 h 30 min")],
)
def test_durations_are_written_in_their_own_size(ms, text):
    assert format_duration(ms) == text
