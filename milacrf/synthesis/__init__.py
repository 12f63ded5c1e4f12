"""From a beamformer P to a susceptance matrix, and the topologies that carry it."""
