"""Remake the reference files: `python touchstone/remake.py [FOLDER]`."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
COMMANDS = {
    "splitter.s3p": "synthesize examples/splitter.csv --port-phases 90",
    "dft4.s8p": "synthesize examples/dft4.csv --port-phases 45 --touchstone-version 2 --format MA",
    "hybrid.s6p": "design --nt 4 --nrf 2 --users 2 --subcarriers 8 --format DB",
}


def remake(target: Path) -> None:
    for name, command in COMMANDS.items():
        with tempfile.TemporaryDirectory() as scratch:
            arguments = [*command.split(), "--points", "9", "--no-report", "--out", scratch]
            subprocess.run([sys.executable, "-m", "milacrf.cli", *arguments], cwd=HERE.parent, check=True)
            shutil.copyfile(Path(scratch, "milac").with_suffix(Path(name).suffix), target / name)


if __name__ == "__main__":
    remake(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE)
