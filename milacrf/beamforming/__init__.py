"""Rates, bounds and the solvers for a frequency-flat beamformer."""
