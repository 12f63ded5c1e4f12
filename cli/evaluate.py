"""`milacrf evaluate`"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from milacrf import limits
from milacrf.errors import InputError, warn
from milacrf.report import words

from .options import Force, Json
from .scenario import ChannelOptions, LinkOptions, describe, scenario_summary
from .terminal import progress, show, table

if TYPE_CHECKING:
    from milacrf.result import Design


def evaluate(
    path: Annotated[Path, Argument(metavar="PATH", help="A design folder, a component table or a Touchstone file.")],
    *,
    design_folder: Annotated[
        Path | None, Option("--design", metavar="DIR", help="The design it came from. [default: the one beside PATH]")
    ] = None,
    nrf: Annotated[int | None, Option(help="RF chains, where there is no design to say.")] = None,
    port_order: Annotated[
        str | None, Option(metavar="LIST", help="The file's ports in the order chains, antennas: 65-72,1-64.")
    ] = None,
    q_inductor: Annotated[float | None, Option(help="Q of a table's inductors that state no resistance.")] = None,
    q_capacitor: Annotated[float | None, Option(help="Q of a table's capacitors that state no resistance.")] = None,
    scenario: ChannelOptions,
    link: LinkOptions,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the adapted precoders here, as .npz and .mat.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Find the rate through a design, an edited table or a .sNp.

    The precoders are adapted to the network. The channel, band and SNR are the design's unless given. Of a design
    folder, its components.csv is read, edits included.
    """
    from milacrf import evaluation
    from milacrf.formats.atomic import require_free_folder

    order = None if port_order is None else _ports(port_order)
    if out is not None:
        require_free_folder(out, evaluation.FILES, force)
    network, design = _locate(path, design_folder)
    channel = scenario.load_beside(design) if design else scenario.load()
    if channel is None:
        raise InputError("this design has no channel; give one with --channel or --seed")
    if design is None and scenario.channel is None and not scenario.model_settings():
        warn("no --design or --channel was given, so the channel is the model's for seed 0")
    snr_db, weights = link.snr_db(channel, design.snr_db if design else None), link.user_weights()
    settings: dict[str, Any] = {"nrf": nrf, "port_order": order, "q_inductor": q_inductor, "q_capacitor": q_capacitor}
    with progress() as report:
        result = evaluation.evaluate(
            network, design, channel=channel, snr_db=snr_db, weights=weights, progress=report, **settings
        )
    if out is not None:
        result.write(out, force=force)
    summary = result.summary() | scenario_summary(channel, snr_db, weights)
    show(summary, [*describe(channel, snr_db), "", *_lines(summary, path, out)], as_json)


def _locate(path: Path, folder: Path | None) -> tuple["Design | Path", "Design | None"]:
    """What to evaluate, and the design to compare it with."""
    from milacrf.export import TABLE
    from milacrf.formats.arrays import array_format
    from milacrf.formats.saved import FILE_NAME, load_design

    if path.is_dir() or array_format(path) == "npz":
        own = load_design(path)
        return path / TABLE if (path / TABLE).exists() else own, own if folder is None else load_design(folder)
    if folder is None and (path.parent / FILE_NAME).exists():
        folder = path.parent
    return path, None if folder is None else load_design(folder)


def _ports(text: str) -> list[int]:
    """`3,1,4-6` as a list. A range may run downward."""
    ports: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,5})(?:-(\d{1,5}))?\s*", item)
        if match is None or len(ports) > limits.PORTS:
            raise InputError(f"--port-order takes ports and ranges such as 65-72,1-64, not {item!r}")
        first, last = int(match[1]), int(match[2] or match[1])
        ports += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return ports


def _lines(summary: Mapping[str, Any], path: Path, out: Path | None) -> Iterator[str]:
    rate, difference = summary["rate"], summary["difference"]
    labels = {
        "digital": "fully digital",
        "design": "the design's circuit",
        "circuit": f"through {path.name or path}",
        "design_precoders": "the same, with the design's precoders",
    }
    rows = [
        [label, f"{rate[name]:#.4g}", f"{rate[name] / rate['digital']:.2%}"]
        for name, label in labels.items()
        if name in rate
    ]
    yield from table([["sum-rate", "bit/s/Hz", "of digital"], *rows], "<>>")
    if difference:
        gained = rate["circuit"] - rate["design"]
        yield f"\nAgainst the design: {gained:+z.3f} bit/s/Hz, {difference['gain_db']:+z.2f} dB of gain."
        where = f" ({words.place(difference)})" * (difference["p_deviation"] >= 5e-5)
        yield f"P differs by up to {difference['p_deviation']:.2%}{where}."
        if "changed" in difference:
            yield (
                "Branches: "
                + ", ".join(f"{difference[kind]:,} {kind}" for kind in ("changed", "added", "removed"))
                + "."
            )
    if out is not None:
        yield f"\nWrote {out}/precoders.npz and precoders.mat"
