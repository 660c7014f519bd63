"""Writes this folder's tables from the medium data set of `tno-quantum-problems-n-minus-1` 1.0.0.

Install that package with `--no-deps`: only its data file is read.
"""

from importlib.metadata import distribution
from pathlib import Path

import networkx as nx
import pandas as pd

FILE = "tno/quantum/problems/n_minus_1/quantum_annealing/datasets/_data/medium_dataset.gml.gz"
OHM_PER_KM = 0.2  # assumed: about that of a 150 mm² aluminium cable
PLACEHOLDER_A = 999


def name(graph: nx.Graph, node: str) -> str:
    return f"{'OS' if graph.nodes[node]['type'] == 'OS' else 'S'}{node}"


def stations(graph: nx.Graph) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "id": name(graph, node),
            "source": int(about["type"] == "OS"),
            "load_kw": round(complex(about["P_high"]).real / 1000, 2),
            "load_kvar": round(complex(about["P_high"]).imag / 1000, 2),
            "voltage_kv": about["U_ref"] / 1000,
        }
        for node, about in graph.nodes(data=True)
    )


def lines(graph: nx.Graph) -> pd.DataFrame:
    rows = []
    for first, last, about in sorted(graph.edges(data=True), key=lambda edge: edge[2]["edge_idx"]):
        ohm, ampere = complex(about["Z"]), about["I_max"]
        kva = round(3**0.5 * ampere * graph.nodes[first]["U_ref"] / 1000)
        rows.append(
            {
                "id": f"L{about['edge_idx']}",
                "from": name(graph, first),
                "to": name(graph, last),
                "length_km": round(ohm.real / OHM_PER_KM, 4),
                "r_ohm": round(ohm.real, 6),
                "x_ohm": round(ohm.imag, 6),
                "capacity_kva": "" if ampere == PLACEHOLDER_A else kva,
                "open_to": int(not about["active"]),
            }
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    graph = nx.read_gml(str(distribution("tno-quantum-problems-n-minus-1").locate_file(FILE)))
    for table in (stations, lines):
        table(graph).to_csv(
            Path(__file__).with_name(f"{table.__name__}.csv.gz"),
            index=False,
            compression={"method": "gzip", "mtime": 0},
        )
