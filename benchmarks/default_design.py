"""The default command beside scikit-rf's writing and reading of its .s72p, with and without the report."""

import tempfile
import timeit
from pathlib import Path

import skrf
from measure import design

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    # In turns, so that a busy spell on the machine slows both.
    pairs = [(design("--no-report", folder), design("", folder)) for _ in range(9)]
    bare, whole = (min(runs, key=lambda run: run.seconds) for runs in zip(*pairs, strict=True))
    network = skrf.Network(folder / "milac.s72p")

    def write_and_read() -> None:
        network.write_touchstone(folder / "copy")
        skrf.Network(folder / "copy.s72p")

    yardstick = min(timeit.repeat(write_and_read, number=1, repeat=3))
    print(f"scikit-rf writes and reads the file  {yardstick:.2f} s")
    print(f"milacrf design --no-report           {bare.seconds:.2f} s, {bare.megabytes:.0f} MB")
    print(f"milacrf design                       {whole.seconds:.2f} s, {whole.megabytes:.0f} MB")
    print(f"the command over scikit-rf           {whole.seconds / yardstick:.2f}")
    print(f"with the report over without         {whole.seconds / bare.seconds:.2f}")
    print(f"report.html                          {(folder / 'report.html').stat().st_size / 1e6:.1f} MB")
