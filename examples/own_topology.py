"""Draw a topology as a graph, then see what feed lines of unequal length do to the finished network."""

import networkx as nx
import numpy as np

import milacrf

chains, antennas = range(1, 5), range(5, 21)
graph = nx.complete_bipartite_graph(chains, antennas)
nx.add_cycle(graph, antennas)
graph.add_edges_from((port, 0) for port in [*chains, *antennas])

design = milacrf.make_design(milacrf.paper_channel(16, 2, 16), nrf=4, hardware=milacrf.Hardware(topology=graph))
print(f"{design.circuit.branches} branches keep {design.rate['circuit'] / design.rate['flat']:.1%} of the flat rate")

# This stands in for the file that an EM simulator would give back.
network = design.network()
delays_s = np.random.default_rng(0).uniform(0, 20e-12, network.nports)
lines = np.exp(-2j * np.pi * np.outer(network.f, delays_s))
network.s = lines[:, :, None] * network.s * lines[:, None, :]
print({name: round(rate, 2) for name, rate in milacrf.evaluate(network, design).rate.items()})
