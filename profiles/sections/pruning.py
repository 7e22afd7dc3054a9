"""Pruning.

`scanSeconds` of `check` on 1e9 grid points with the default workers, with and without `--no-prune`.
"""
from .jobs import POINT, SCANNED, scanned
from .measure import agree, check, header, row

RIDGE = ("abcd", "1.3*cos(5*a + 3*(b*c + d)) + 0.4*log(1.5 + a*(c*d + b)) + 0.6*sqrt(1 + a*(b + c + d))")


def run():
    header("Expression", "Every point, s", "Pruned, s", "Ratio", "Share of points scanned", "Ratio of whole processes")
    cases = {name: SCANNED[name] for name in ("K1", "K2", "log, sqrt, sin", "four indices")}
    for name, case in {**cases, "a ridge": RIDGE}.items():
        job = scanned(*case)
        whole, pruned = check(job, POINT, 1e9, "--no-prune", repeats=1), check(job, POINT, 1e9)
        agree(name, pruned["maxViolation"], whole["maxViolation"], 1e-11)
        slow, fast = whole["stats"]["scanSeconds"], pruned["stats"]["scanSeconds"]
        share = pruned["stats"]["pointsScanned"] / whole["stats"]["pointsScanned"]
        row(name, f"{slow:.2f}", f"{fast:.3f}", f"{slow / fast:.0f}", f"{share:.2%}", f"{whole['wall'] / pruned['wall']:.0f}")
