"""Runs eDisGo on a folder of ding0 files, and prints its costs by area as JSON.

eDisGo is under the AGPL, and Netcase does not depend on it. The benchmark starts this script with
the Python of an environment that has `edisgo==0.3.0`.
"""

import json
import sys
import time

from edisgo import EDisGo

grid = EDisGo(ding0_grid=sys.argv[1])
grid.set_time_series_worst_case_analysis(cases="load_case")
started = time.process_time()
costs = grid.reinforce().grid_expansion_costs
seconds = time.process_time() - started
topology, found = grid.topology, {"seconds": seconds}
for name, table in (("cables", topology.lines_df), ("transformers", topology.transformers_df)):
    own = costs[costs.index.isin(table.index)]
    areas = topology.buses_df.lv_grid_id[table.bus1[own.index]].to_numpy()
    by_area = 1000 * own.total_costs.groupby(areas).sum()
    found[name] = {int(area): float(eur) for area, eur in by_area.items()}
found["total"] = 1000 * float(costs.total_costs.sum())
found["unresolved"] = len(grid.results.unresolved_issues)
print(json.dumps(found))
