"""python -m tests.benchmarks [SECTION]...

Prints Markdown tables. Run it while the machine does nothing else. With no name it runs them all. The sections:
"""

import logging
import sys

from native_solvers.central.compiled.compiling import compile_now
from tests.benchmarks import (
    apart,
    batches,
    congestion,
    dcops,
    growth,
    layering,
    lived_days,
    partial_plans,
    replanning,
    solvers,
    terminal_rules,
    time_in_port,
)
from vrpp_xcsp.experiments.batch.provenance import machine, versions

SECTIONS = {
    "frodo": solvers.against_frodo,
    "prices": solvers.against_cpsat,
    "hard": congestion.against_peers,
    "terminals": terminal_rules.against_cpsat,
    "layering": layering.against_the_joint_model,
    "day": time_in_port.against_cpsat,
    "weeks": time_in_port.weeks,
    "crowd": congestion.crowd,
    "apart": apart.congested_ports,
    "apart-proofs": apart.proofs,
    "replan": replanning.against_cpsat,
    "bad-day": congestion.replanning,
    "partial": partial_plans.beside_ordinary_ones,
    "lived": lived_days.policies,
    "large": solvers.large_files,
    "dcops": dcops.against_toulbar2,
    "wcsp": dcops.weighted_csps,
    "local": dcops.local_searches,
    "asymmetric": dcops.asymmetric_problems,
    "growth": growth.tenfold,
    "batch": batches.batches,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(SECTIONS)
    if not set(names) <= SECTIONS.keys():
        sys.exit(__doc__ + ", ".join(SECTIONS))
    logging.disable(logging.WARNING)  # They would break up the tables.
    compile_now()
    print(machine(), versions(), sep="\n")
    for name in names:
        print(f"\n## {name}\n", flush=True)
        SECTIONS[name]()
