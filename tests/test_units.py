import pytest

from milacrf import InputError
from milacrf.units import format_quantity, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("7GHz", "Hz", 7e9),
        ("7e9", "Hz", 7e9),
        (" 2.4 ghz ", "Hz", 2.4e9),
        ("300mhz", "Hz", 3e8),
        ("300M", "Hz", 3e8),
        ("25 fF", "F", 2.5e-14),
        ("25FF", "F", 2.5e-14),
        ("14f", "F", 1.4e-14),
        ("1F", "F", 1),
        ("2 mH", "H", 2e-3),
        ("2\u00a0\u00b5H", "H", 2e-6),
        ("1.5 k\u03a9", "ohm", 1500),
    ],
)
def test_parsing(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize("text", ["", "GHz", "7 nH", "7,5GHz", "nan", "1e999", "7 GHz x"])
def test_what_is_not_a_frequency(text):
    with pytest.raises(InputError, match="in Hz"):
        parse_quantity(text, "Hz")


def test_formatting():
    values = (2.514e-14, 9.996e-13, 1e-9, -7.6e-9, 0)
    assert [format_quantity(value, "F") for value in values] == ["25.1 fF", "1 pF", "1 nF", "-7.6 nF", "0 F"]
