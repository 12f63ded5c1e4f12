"""Time whole `optimize` calls: L-BFGS beside the paper's algorithm (vectorised, 50 gradient steps, tolerance 1e-5).

    python benchmarks/solvers.py            the default case; exits with 1 if a target is missed
    python benchmarks/solvers.py --large    1,024 antennas, 16 chains, 8 users, 256 subcarriers

Times are CPU seconds, the least of a few repeats.
"""

import argparse
import sys
import time
import tracemalloc

import milacrf

SPEED_UP = 15
RATE_RATIO = 0.9999


def timed(channel: milacrf.Channel, nrf: int, snr_db: float, solver: str, repeats: int) -> tuple[float, float]:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        rate = milacrf.optimize(channel, nrf, snr_db, solver, tolerance=1e-5).rate
        seconds.append(time.process_time() - start)
    return min(seconds), rate


def default_case(seeds: int, snr_db: float) -> bool:
    print("seed  wmmse (ms)  lbfgs (ms)  speed-up  wmmse (bit/s/Hz)  rate ratio")
    speed_ups, ratios = [], []
    for seed in range(seeds):
        channel = milacrf.paper_channel(seed=seed)
        slow, reference = timed(channel, 8, snr_db, "wmmse", 3)
        fast, rate = timed(channel, 8, snr_db, "lbfgs", 3)
        speed_ups.append(slow / fast)
        ratios.append(rate / reference)
        print(f"{seed:4}{1e3 * slow:12.1f}{1e3 * fast:12.1f}{slow / fast:10.1f}{reference:18.4f}{ratios[-1]:12.6f}")
    print(f"least speed-up {min(speed_ups):.1f} (target {SPEED_UP})")
    print(f"least rate ratio {min(ratios):.6f} (target {RATE_RATIO})")
    return min(speed_ups) >= SPEED_UP and min(ratios) >= RATE_RATIO


def large_case(snr_db: float) -> None:
    for model in (milacrf.paper_channel, milacrf.clustered_channel):
        channel = model(1024, 8, 256)
        print(channel.source)
        for solver in ("lbfgs", "wmmse"):
            tracemalloc.start()
            seconds, rate = timed(channel, 16, snr_db, solver, 1)
            peak = tracemalloc.get_traced_memory()[1]
            print(f"  {solver}: {rate:.4f} bit/s/Hz, {seconds:.1f} s, {peak / 1e6:.0f} MB of arrays")
            tracemalloc.stop()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--snr", type=float, default=10)
    parser.add_argument("--large", action="store_true")
    options = parser.parse_args()
    if options.large:
        large_case(options.snr)
    elif not default_case(options.seeds, options.snr):
        sys.exit(1)
