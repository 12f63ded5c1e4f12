"""Quantities as engineers write them: `7GHz`, `25 fF`, `7.6e-9`."""

import math
import re
import unicodedata

from milacrf.errors import InputError

_EXPONENTS = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
_PREFIXES = {exponent: prefix for prefix, exponent in _EXPONENTS.items()}
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*([A-Za-z]*)", re.ASCII)
_SPELLINGS = str.maketrans({"\N{GREEK SMALL LETTER MU}": "u", "\N{MINUS SIGN}": "-", "\N{OHM SIGN}": "ohm", "Ω": "ohm"})


def parse_quantity(text: str, unit: str) -> float:
    """The SI value of `text`: a plain number, or one followed by a prefix, by `unit`, or by both.

    Letter case is forgiven wherever it cannot change the meaning: `300mhz` is megahertz, `25FF` is femtofarads.
    """
    match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", text).translate(_SPELLINGS).strip())
    if match:
        digits, exponent, suffix = match.groups()
        prefix = suffix
        if suffix not in _EXPONENTS and suffix.lower().endswith(unit.lower()):
            prefix = suffix[: len(suffix) - len(unit)]
        if prefix not in _EXPONENTS or (unit == "Hz" and prefix == "m"):
            prefix = prefix.swapcase()
        if prefix in _EXPONENTS:
            value = float(f"{digits}e{int(exponent or 0) + _EXPONENTS[prefix]}")
            if math.isfinite(value):
                return value
    raise InputError(f"cannot read {text[:40]!r} as a value in {unit}")


def format_quantity(value: float, unit: str, digits: int = 3) -> str:
    """`value` with an SI prefix, to `digits` significant digits: `25.1 fF`."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g} {unit}"
    rounded = float(f"{value:.{digits - 1}e}")
    exponent = min(max(3 * math.floor(math.log10(abs(rounded)) / 3 + 1e-12), -18), 12)
    return f"{rounded / 10.0**exponent:.{max(digits, 3)}g} {_PREFIXES[exponent]}{unit}"
