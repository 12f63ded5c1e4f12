import json
import shutil
from pathlib import Path

from milacrf import Sweep, run_sweep

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "sweep_v1.jsonl"


def test_a_version_1_journal_is_taken_up_whole(tmp_path):
    shutil.copy(VERSION_1, tmp_path / "sweep.jsonl")
    sizes = {"nt": 4, "users": 2, "subcarriers": 4}
    sweep, done = Sweep(over="nrf", values=[1, 2], schemes=["hybrid_milac"], settings=sizes, trials=3), []
    result = run_sweep(sweep, out=tmp_path, plots=(), workers=1, progress=lambda stage, step, total: done.append(step))
    assert done == [5, 6]
    for row in map(json.loads, VERSION_1.read_text().splitlines()[1:]):
        assert {name: rates[row["value"] - 1, row["trial"]] for name, rates in result.samples.items()} == row["rate"]
