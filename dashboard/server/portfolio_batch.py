"""The batch that the Portfolio page starts, in a process of its own.

Unlike the command, it never takes its data for a path: part of a reference comes from an upload.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

from engine.batch.plan import plan
from engine.batch.run import run_batch
from engine.catalogue import study_named
from engine.problems import InputError


def main(order_file: Path) -> None:
    order = json.loads(order_file.read_text("utf-8"))

    def report(done: int, total: int) -> None:
        sys.stdout.write(f"{done} of {total} runs done\n")
        sys.stdout.flush()

    try:
        batch = plan(study_named(order["study"]), (), order["values"], order["sweep"], split=True)
        batch = replace(batch, sources=[order["data"]], by_reference=True)
        run_batch(batch, order_file.parent, report, jobs=order["jobs"])
    except InputError as error:
        sys.exit(" ".join(map(str, error.problems)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
