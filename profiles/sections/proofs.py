"""Proofs of feasibility.

`stats.seconds` of a fresh process with default settings, the best of three. The jobs are in `test/problems`.
"""
import json
import sys

from .measure import PROFILES, header, row, solve

NAMES = ("paper-kkt-6-1", "paper-kkt-6-4", "paper-chebyshev", "fir-101", "fir-301", "surface-fit-2d", "robust-5d")


def cells(name):
    job = json.loads((PROFILES.parent / "test" / "problems" / f"{name}.json").read_text())
    plain, proved = solve(job, repeats=3), solve(job, repeats=3, proof=True)
    if not proved["certificate"]["proved"]:
        sys.exit(f"{name} was not proved")
    times = [1000 * result["stats"]["seconds"] for result in (plain, proved)]
    return [name, f"{times[0]:.0f}", f"{times[1]:.0f}", f"{proved['certificate']['bound']:.1e}"]


def run():
    header("Job", "Sampled, ms", "Proved, ms", "Bound on the violation")
    for name in NAMES:
        row(*cells(name))
