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
    """`5%` or `0.05`."""
    try:
        value = float(text.strip().removesuffix("%"))
    except ValueError:
        raise InputError(f"{flag} takes a share such as 5% or 0.05, not {text!r}") from None
    if text.strip().endswith("%"):
        return value / 100
    if value > 1:
        raise InputError(f"{flag} takes a share such as 5% or 0.05; did you mean {text}%?")
    return value
