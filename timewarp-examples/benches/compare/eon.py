"""Times EoN's fast_SIR on an edge list, and prints the figures as `timewarp epidemic --json` does.

Arguments: CONTACTS BETA GAMMA INITIAL. Times are CPU seconds, so a busy machine adds little to them.
"""

import json
import sys
import time

import EoN
import networkx

contacts, beta, gamma, initial = sys.argv[1:]
start = time.process_time()
graph = networkx.read_edgelist(contacts, nodetype=int, data=False)
read = time.process_time()
_, susceptible, _, _ = EoN.fast_SIR(graph, float(beta), float(gamma), rho=int(initial) / len(graph))
end = time.process_time()
final_size = len(graph) - int(susceptible[-1])
print(json.dumps({"final_size": final_size, "wall_seconds": end - read, "whole_seconds": end - start}))
