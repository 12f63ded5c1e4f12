"""How many RF chains does a planar array need, and how do the five schemes compare with that many?"""

import milacrf

channel = milacrf.clustered_channel(32, 3, 32, rows=4, delay_spread_s=20e-9)
count = milacrf.fewest_chains(channel, target=0.95)
print(f"{count.nrf} chains give 95 % of the fully digital rate")

comparison = milacrf.compare_schemes(channel, count.nrf, solver="lbfgs")
for scheme, rate in comparison.rate.items():
    print(f"{scheme:22} {rate:6.2f} bit/s/Hz")
