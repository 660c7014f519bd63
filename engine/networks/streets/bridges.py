"""Which nodes stay joined whichever single edge is cut."""

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import connected_components

from engine.networks.arrays import Ints
from engine.networks.streets.graph import weight_matrix


def protected_parts(nodes: int, ends: Ints) -> Ints:
    """The number of each node's 2-edge-connected part. Parallel edges protect each other."""
    pairs, copies = np.unique(np.sort(ends, axis=1), axis=0, return_counts=True)
    graph = nx.Graph(pairs[pairs[:, 0] != pairs[:, 1]].tolist())
    bridges = np.sort(np.array(list(nx.bridges(graph)), np.int64).reshape(-1, 2), axis=1)
    kept = pairs[~np.isin(pairs @ (nodes, 1), bridges @ (nodes, 1)) | (copies > 1)]
    matrix = weight_matrix(nodes, kept, np.ones(len(kept)))
    return connected_components(matrix, directed=False)[1].astype(np.int64)
