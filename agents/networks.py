"""Random networks of the shapes seen in payment systems. Every link goes both ways."""

from collections.abc import Sequence

import numpy as np

from netsim import InputError, Network


def core_periphery(banks: Sequence[str], core: int, links: int = 1, seed: int = 0) -> Network:
    """The first `core` banks are all linked. Each other bank is linked to `links` of them."""
    import networkx as nx

    if not 1 <= links <= core <= len(banks):
        raise InputError(
            f"it takes 1 <= links <= core <= banks, not {links}, {core}, {len(banks)}."
        )
    Network.check_size(len(banks), core * (core - 1) + 2 * links * (len(banks) - core))
    rng = np.random.default_rng(seed)
    graph = nx.complete_graph(banks[:core])
    for bank in banks[core:]:
        graph.add_edges_from((bank, banks[hub]) for hub in rng.choice(core, links, replace=False))
    return Network.from_graph(graph)


def scale_free(banks: Sequence[str], links: int = 2, seed: int = 0) -> Network:
    """Barabási and Albert's growth: each bank links to `links` earlier ones, by their degree."""
    import networkx as nx

    if not 1 <= links < len(banks):
        raise InputError(f"`links` must be from 1 to {len(banks) - 1}, not {links}.")
    Network.check_size(len(banks), 2 * links * (len(banks) - links))
    graph = nx.barabasi_albert_graph(len(banks), links, seed=seed)
    return Network.from_graph(nx.relabel_nodes(graph, dict(enumerate(banks))))
