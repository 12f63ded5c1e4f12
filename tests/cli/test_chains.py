import pytest

SMALL = "--nt 16 --users 2 --subcarriers 8 --decay 2"


def test_the_answer_reaches_the_target_and_one_chain_fewer_does_not(cli):
    summary = cli("chains --json", SMALL).json
    tried = {row["nrf"]: row["rate"] for row in summary["tried"]}
    assert tried[summary["nrf"] - 1] < 0.95 * summary["rate"]["digital"] <= summary["rate"]["flat"]
    assert summary["rate"]["flat"] == tried[summary["nrf"]] < summary["flat_bound"]
    out = cli("chains", SMALL).out
    assert f"bit/s/Hz: {summary['nrf']}\n" in out
    assert f"{summary['flat_bound']:#.4g}  <- fewest" in out


@pytest.mark.parametrize(("text", "share"), [("0.8", 0.8), ("80", 0.8), ("80%", 0.8), ("1", 1), ("1%", 0.01)])
def test_a_target_is_a_share_or_a_percentage(cli, text, share):
    assert cli("chains --json --target", text, SMALL).json["target"] == share


@pytest.mark.parametrize("text", ["0", "101", "-5", "nan", "most"])
def test_a_bad_target_gets_one_line(cli, text):
    assert cli("chains --target", text).refused("target")
