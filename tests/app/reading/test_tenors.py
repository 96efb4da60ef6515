import pytest

from app.reading.tenors import tenor_days, unit_in


@pytest.mark.parametrize(
    ("text", "unit", "days"),
    [
        (" 3\u00a0 Months ", None, 63),
        ("2 années", None, 504),
        ("0,25y", None, 63),
        ("0.0833", "years", 21),
        ("1 calendar day", None, 1),
        ("0m", None, 0),
        ("0.25", None, 0.25),
        ("1,250", None, None),
        ("10¹", None, None),
        ("-3m", None, None),
        ("3q", None, None),
        ("", "months", None),
    ],
)
def test_a_tenor_is_read_in_business_days(text, unit, days):
    assert tenor_days(text, unit) == days


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Horizont (Monate)", "months"),
        ("horizon_calendar_days", "calendar-days"),
        ("HorizonCalendarMonths", "months"),
        ("horizon_days", None),
    ],
)
def test_a_header_names_the_unit(header, unit):
    assert unit_in(header) == unit
