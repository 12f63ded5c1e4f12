"""Monte Carlo studies: sweeps and the figures of the paper."""
