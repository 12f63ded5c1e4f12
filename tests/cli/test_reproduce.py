from pathlib import Path

import pytest


def test_the_quoted_numbers_stand_beside_ours_and_the_figures_are_drawn(cli):
    numbers = cli("reproduce --trials 1 --workers 1 --out paper --json").json["numbers"]
    assert [(number["paper"], number["nrf"]) for number in numbers] == [
        (0.9052, 4),
        (0.9707, 4),
        (0.9108, 4),
        (0.8993, 8),
        (0.8993, 16),
    ]
    stated = numbers.pop(3)
    assert stated["ours"]["mean"] < stated["flat_bound"]["mean"] < 0.82
    assert all(number["ours"]["mean"] == pytest.approx(number["paper"], abs=0.02) for number in numbers)
    assert all(Path(f"paper/{name}.png").read_bytes().startswith(b"\x89PNG") for name in ("snr", "spread"))

    out = cli("reproduce --trials 1 --plots none --out paper").out
    assert f"with 8 chains can pass {stated['flat_bound']['mean']:.1%}" in out
    assert "0.01 (0.01), 0.96 (0.96), 3.32 (3.32)" in out
    assert cli("reproduce --seed 1 --out paper").refused("different sweep", "--force")
    assert cli("sweep --out paper").refused("already holds", "--force")


@pytest.mark.parametrize(
    ("flags", "words"), [("--trials 0", "trials"), ("--solver newton", "solver"), ("--seed -1", "seed")]
)
def test_bad_options_get_one_line(cli, flags, words):
    assert cli("reproduce", flags).refused(words)
