"""`milacrf compare`"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .link import LinkOptions
from .options import Json, Solver
from .scenario import ChannelOptions, describe, scenario_summary
from .terminal import progress, show, table

if TYPE_CHECKING:
    from milacrf.beamforming.comparison import Comparison


def compare(
    *,
    nrf: Annotated[int, Option(help="RF chains of the hybrid schemes.")] = 8,
    scenario: ChannelOptions,
    link: LinkOptions,
    solver: Solver = "wmmse",
    as_json: Json = False,
) -> None:
    """Compare the five beamforming schemes on one channel.

    Fully digital; hybrid digital-MiLAC; hybrid with phase shifters; MiLAC only; phase shifters only. The last two
    have no digital beamforming, so they use one RF chain a user whatever --nrf says.
    """
    from milacrf.beamforming.comparison import compare_schemes

    channel = scenario.load()
    snr_db, weights = link.snr_db(channel), link.user_weights()
    with progress() as report:
        result = compare_schemes(channel, nrf, snr_db, solver, weights=weights, progress=report)
    summary = scenario_summary(channel, snr_db, weights) | {"nrf": nrf, "solver": solver} | result.summary()
    show(summary, [*describe(channel, snr_db), "", *_lines(result, nrf, weights is not None)], as_json)


def _lines(result: "Comparison", nrf: int, weighted: bool) -> Iterator[str]:
    from milacrf.beamforming.schemes import LABELS

    rows = [["scheme", "RF chains", "bit/s/Hz", "weighted", "of digital"]]
    for scheme in (name for name in LABELS if name in result.rate):
        rate, objective = result.rate[scheme], result.weighted_rate[scheme]
        share = objective / result.weighted_rate["digital"]
        rows.append([LABELS[scheme], str(result.chains[scheme]), f"{rate:#.4g}", f"{objective:#.4g}", f"{share:.1%}"])
    share = result.flat_bound / result.rate["digital"]
    rows.append([LABELS["flat_bound"], str(nrf), f"{result.flat_bound:#.4g}", "", "" if weighted else f"{share:.1%}"])
    yield from table(rows if weighted else [row[:3] + row[4:] for row in rows], "<>>>>")
    yield ""
    yield "MiLAC only and phase shifters only have no digital beamforming, so they always use one RF chain a user."
    if share > 1:
        yield "The bound is loose at low SNR and where users interfere, so it can lie above the fully digital rate."
