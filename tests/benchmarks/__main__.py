"""python -m tests.benchmarks [frodo] [prices] [day] [weeks] [replan] [large] [dcops] [local] [growth] [batch]

Prints Markdown tables. Run it while the machine does nothing else. With no name it runs them all.
"""

import sys

from tests.benchmarks import batches, dcops, growth, replanning, solvers, time_in_port
from vrpp_xcsp.experiments.batch.machine import machine, versions

SECTIONS = {
    "frodo": solvers.against_frodo,
    "prices": solvers.against_cpsat,
    "day": time_in_port.against_cpsat,
    "weeks": time_in_port.weeks,
    "replan": replanning.against_cpsat,
    "large": solvers.large_files,
    "dcops": dcops.against_toulbar2,
    "local": dcops.local_searches,
    "growth": growth.tenfold,
    "batch": batches.batches,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(SECTIONS)
    if not set(names) <= SECTIONS.keys():
        sys.exit(__doc__)
    print(machine(), versions(), sep="\n")
    for name in names:
        print(f"\n## {name}\n", flush=True)
        SECTIONS[name]()
