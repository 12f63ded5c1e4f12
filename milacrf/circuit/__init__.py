"""The real circuit: parts, response over the band, optimisation, tolerances and checks."""
