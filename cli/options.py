"""Single options that several commands share, and the parsing of their values."""

from pathlib import Path
from typing import Annotated

import typer

from milacrf.errors import InputError
from milacrf.units import parse_quantity

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Replace an earlier result.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. [default: a fresh folder]")]
Solver = Annotated[str, typer.Option(metavar="NAME", help="wmmse (the paper's algorithm) or lbfgs (much faster).")]
DesignFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A design folder, or its design.npz.")]


def quantity(flag: str, text: str, unit: str) -> float:
    try:
        return parse_quantity(text, unit)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def numbers(flag: str, text: str) -> list[float]:
    """A list such as `1,2,0.5`."""
    try:
        return [float(item) for item in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} takes numbers separated by commas, not {text!r}") from None


def fraction(flag: str, text: str) -> float:
    """`5%`, `0.05`, or a bare number above 1 as a percentage."""
    try:
        value = float(text.strip().removesuffix("%"))
    except ValueError:
        value = -1
    value = value / 100 if value > 1 or "%" in text else value
    if not 0 <= value <= 1:
        raise InputError(f"{flag} takes a share of up to 100%, such as 95% or 0.95, not {text!r}")
    return value
