"""Runs by processor time, which other work changes little, here and on release 1.0."""

import inspect
import json

from tests.benchmarks.release import in_release


def timed_runs(study, cases):
    """For each case of data, parameters and repeats: its quickest run's time and figures."""
    import time

    import engine

    engine.run(study, "synthetic-grid:stations=20")  # compiles the kernels
    figures = []
    for data, params, repeats in cases:
        loaded, times = engine.load(study, data), []
        for _ in range(repeats):
            started = time.process_time()
            result = engine.run(study, loaded, **params)
            times.append(time.process_time() - started)
        names = ("seconds", "status", "objective", "gap", "kpis")
        figures.append({"cpu_s": min(times), **{name: getattr(result, name) for name in names}})
    return figures


def released(function, *arguments):
    """What a function that makes its own imports returns on release 1.0."""
    call = f"print(json.dumps({function.__name__}(*json.loads(sys.argv[1]))))"
    program = f"import json, sys\n{inspect.getsource(function)}\n{call}"
    return in_release(program, json.dumps(arguments))
