"""What real hardware keeps of the rate, and what designing for it costs: `python benchmarks/hardware.py [SEEDS]`."""

import sys
import tempfile
from pathlib import Path

from measure import design

Q = "--q-inductor 50 --q-capacitor 100"
SELECTIVE = "--dispersive --fc 2.4GHz --snr 5 --decay 4"
CASES = [
    "",
    "--topology stem",
    "--max-branches 600",
    "--max-branches 300",
    Q,
    f"--topology stem {Q} --varactor 14fF:136fF --tank-inductor 7.6nH --bits 4",
    f"--topology stem {Q} --varactor auto --bits 4",
    f"--max-branches 400 {Q} --varactor auto --bits 4",
    f"--topology stem {Q} --varactor auto --tank-inductor each --bits 4",
    SELECTIVE,
    f"{SELECTIVE} {Q}",
]

seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
with tempfile.TemporaryDirectory() as scratch:
    plain = design("", Path(scratch), 3).seconds
    print(f"The plain design takes {plain:.2f} s. Shares are of the flat rate, and for --dispersive of the digital.")
    print("seed 0   least    most   time     MB  options")
    for options in CASES:
        runs = [design(f"{options} --seed {seed}", Path(scratch)) for seed in seeds]
        rates = [run.summary["rate"] for run in runs]
        whole = "digital" if "--dispersive" in options else "flat"
        shares = [rate["circuit"] / rate[whole] for rate in rates]
        cost = f"{max(run.seconds for run in runs) / plain:5.1f}x  {max(run.megabytes for run in runs):5.0f}"
        print(f"{shares[0]:6.2%}  {min(shares):6.2%}  {max(shares):6.2%} {cost}  {options or '(none)'}", flush=True)
        if "circuit_with_loss" in rates[0]:
            print(f"{rates[0]['circuit_with_loss'] / rates[0][whole]:6.2%}{'':32}the same values with Q 50 and 100")
