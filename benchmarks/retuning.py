"""What a tunable network keeps of the flat rate on channels that it was not designed for."""

import time

import numpy as np

import milacrf

PARTS = {"varactor": "auto", "bits": 4, "q_inductor": 50, "q_capacitor": 100}
NETWORKS = {
    "stem, one inductor value": {"topology": "stem"},
    "400 branches, one inductor value": {"max_branches": 400},
    "stem, an inductor for each branch": {"topology": "stem", "tank_inductor_h": "each"},
}

print("designed  untouched  retuned  time  network")
for name, network in NETWORKS.items():
    start = time.perf_counter()
    design = milacrf.make_design(milacrf.paper_channel(), hardware=milacrf.Hardware(**network, **PARTS))
    designed = time.perf_counter()
    rates = [milacrf.retune(design, milacrf.paper_channel(seed=seed)).rate for seed in range(1, 5)]
    cost = (time.perf_counter() - designed) / len(rates) / (designed - start)
    before, after = (np.mean([rate[key] / rate["flat"] for rate in rates]) for key in ("before_retuning", "circuit"))
    print(f"{design.rate['circuit'] / design.rate['flat']:8.1%} {before:10.1%} {after:8.1%} {cost:4.2f}x  {name}")
