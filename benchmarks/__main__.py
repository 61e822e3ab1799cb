"""Prints Markdown tables, and exits 1 if a target is missed. Name sections to run only those."""

import argparse
import sys
from functools import partial

from benchmarks import (
    analysis,
    catalog,
    earlier,
    hard,
    orbits,
    orders,
    peers,
    power,
    proofs,
    quality,
    scale,
    service,
    startup,
    studies,
    trial,
)
from benchmarks.measure import missed

# A child's peak memory is never below this process's, so the sections that measure it come before
# those that compute in this process.
SECTIONS = {
    "startup": startup.run,
    "scale": scale.run,
    "trial": trial.run,
    "analysis": analysis.run,
    "quality": quality.run,
    "studies": studies.run,
    "orders": orders.run,
    "hard": hard.run,
    "peers": peers.run,
    "proofs": proofs.run,
    "power": power.run,
    "catalog": catalog.run,
    "service": service.run,
    "orbits": orbits.run,
}

COMPARISONS = {"main-job": earlier.main_job, "searches": earlier.searches}

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("sections", nargs="*", help="Run only these sections.")
parser.add_argument("--against", metavar="COMMIT", help="Compare today's code with this commit's.")
request = parser.parse_args()
if request.against:
    SECTIONS = {name: partial(run, request.against) for name, run in COMPARISONS.items()}
chosen = request.sections or list(SECTIONS)
if not set(chosen) <= set(SECTIONS):
    parser.error(f"The sections are {', '.join(SECTIONS)}.")
for name in chosen:
    print(f"\n## {name}\n")
    SECTIONS[name]()
sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)
