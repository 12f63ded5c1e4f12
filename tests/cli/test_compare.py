import numpy as np
import pytest

from milacrf import beamform, clustered_channel, paper_channel

SMALL = "--users 2 --subcarriers 4 --nrf 3 --solver lbfgs"


def test_the_default_case_orders_the_five_schemes(cli):
    summary = cli("compare --json").json
    rate = summary["rate"]
    assert list(rate) == ["digital", "hybrid_milac", "hybrid_phase_shifter", "milac_only", "analog"]
    assert list(rate.values()) == sorted(set(rate.values()), reverse=True)
    assert list(summary["chains"].values()) == [64, 8, 8, 4, 4]
    assert summary["sohrabi_yu"] < rate["hybrid_phase_shifter"] < rate["hybrid_milac"] < summary["flat_bound"]


def test_the_table_names_both_phase_shifter_methods_and_the_bound(cli):
    out = cli("compare --nt 8", SMALL).out
    assert all(words in out for words in ("Sohrabi-Yu", "joint", "bound", "one RF chain a user"))
    assert "weighted" not in out
    assert "weighted" in cli("compare --nt 8 --weights 1,3", SMALL).out


def test_a_channel_file_gives_what_its_model_gives(cli):
    np.save("mine.npy", paper_channel(8, 2, 4).H)
    assert (
        cli("compare --channel mine.npy --json", SMALL).json["rate"] == cli("compare --nt 8 --json", SMALL).json["rate"]
    )


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ("--model clustered --nt 8", {}),
        ("--array 2x4 --spacing 0.6 --no-squint", {"rows": 2, "spacing": 0.6, "squint": False}),
        ("--nt 8 --clusters 2 --rays 3 --angle-spread 9", {"clusters": 2, "rays": 3, "angle_spread_deg": 9}),
        ("--array 1x8 --delay-spread 3ns --fc 28GHz --seed 2", {"delay_spread_s": 3e-9, "carrier_hz": 28e9, "seed": 2}),
    ],
)
def test_the_clustered_models_flags_reach_it(cli, flags, settings):
    expected = beamform(clustered_channel(8, 2, 4, **settings), "digital", 8).rate
    assert cli("compare --json", flags, SMALL).json["rate"]["digital"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--nrf 65", "RF chains"),
        ("--solver newton", "solver"),
        ("--weights 1,2", "4 weights"),
        ("--model ricean", "--model"),
        ("--model paper --clusters 3", "--clusters"),
        ("--array 8x8 --decay 2", "--decay"),
        ("--array 8", "8x8"),
        ("--array 0x8", "antennas"),
        ("--array 4x4 --nt 64", "16 antennas"),
        ("--delay-spread soon", "--delay-spread"),
        ("--channel mine.npy --array 8x8", "--array"),
    ],
)
def test_bad_options_get_one_line(cli, flags, words):
    assert cli("compare", flags).refused(words)
