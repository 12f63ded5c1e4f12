"""Design a circuit for the UMi channel, look inside it, and write its folder."""

from pathlib import Path

import milacrf

channel = milacrf.read_channel(Path(__file__).parent / "umi.npy")
design = milacrf.make_design(channel, nrf=8, snr_db=10, solver="lbfgs")
print({name: round(rate, 2) for name, rate in design.rate.items()})

network = design.network([6.85e9, 7e9, 7.15e9])
print("RF1 to ANT1 in dB:", network.s_db[:, 8, 0].round(2))
print("The branch between them:", design.graph().edges[1, 9])

milacrf.write_design(design, "umi-design", force=True)
