"""Prints Markdown tables, and exits 1 if a target is missed. Name sections to run only those."""

import sys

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
    "earlier": earlier.run,
    "peers": peers.run,
    "proofs": proofs.run,
    "power": power.run,
    "catalog": catalog.run,
    "service": service.run,
    "orbits": orbits.run,
}

chosen = sys.argv[1:] or list(SECTIONS)
if not set(chosen) <= set(SECTIONS):
    sys.exit(f"The sections are {', '.join(SECTIONS)}.")
for name in chosen:
    print(f"\n## {name}\n")
    SECTIONS[name]()
sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)
