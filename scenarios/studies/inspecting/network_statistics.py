"""The figures by which payment networks are usually described."""

import networkx as nx
import numpy as np

from netsim import Network

# On a large network, paths and clustering are measured from a sample of banks that costs about
# this many steps.
WORK = 20_000_000


def network_statistics(network: Network) -> dict[str, float]:
    graph = network.graph
    edges = graph.number_of_edges()
    if not edges:
        return {"banks": len(graph), "edges": 0}
    step = -(-len(graph) * edges // WORK)
    sample = network.banks[:: max(1, min(step, len(graph) // 20))]
    lengths = [
        n
        for bank in sample
        for n in nx.single_source_shortest_path_length(graph, bank).values()
        if n
    ]
    return {
        "banks": len(graph),
        "edges": edges,
        "density": nx.density(graph),
        "reciprocity": nx.overall_reciprocity(graph),
        "mean_degree": edges / len(graph),
        "max_out_degree": max(degree for _, degree in graph.out_degree),
        "components": nx.number_weakly_connected_components(graph),
        "largest_strong_component": max(map(len, nx.strongly_connected_components(graph))),
        "clustering": nx.average_clustering(
            nx.Graph(graph.edges), sorted(set(sample) - set(nx.isolates(graph))) or None
        ),
        "mean_path_length": float(np.mean(lengths or [0])),
        "banks_sampled": len(sample),
    }
