"""What the sections share: running semiinf and its peers in fresh processes, comparing answers, and printing tables."""
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy

PROFILES = Path(__file__).resolve().parent.parent
BIN = str(PROFILES.parent / json.loads((PROFILES.parent / "package.json").read_text())["bin"]["semiinf"])
CORES = len(os.sched_getaffinity(0))
_scratch = tempfile.TemporaryDirectory()
FOLDER = Path(_scratch.name)


class Missing(Exception):
    """A peer that is not installed."""


def need(program, package):
    if not shutil.which(program):
        raise Missing(f"`{program}` is not on the PATH. Debian's package is {package}.")


def output(*command, text=None):
    return subprocess.run(list(map(str, command)), input=text, capture_output=True, text=True, check=True).stdout


def machine():
    names = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name")]
    processor = names[0].split(": ")[1] if names else platform.machine()
    versions = f"Node {output('node', '-v').strip()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    return f"{processor}, {CORES} cores, load {os.getloadavg()[0]:.1f}. {versions}."


def saved(name, content):
    (FOLDER / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return FOLDER / name


# The process reports its own peak memory: what wait4 gives includes that of this process, from before the exec.
PROBE = """
const read = (name) => require("node:fs").readFileSync(`/proc/self/${name}`, "utf8");
const report = () => console.error(`\\n${/VmHWM:\\s*(\\d+)/.exec(read("status"))[1]} ${parseInt(read("schedstat"))}`);
if (require("node:worker_threads").isMainThread) process.on("exit", report);
"""


def semiinf(*args):
    """The result of a fresh process, with its `wall` seconds, the seconds that its `main` thread ran, and its peak `megabytes`."""
    command = ["node", "--require", saved("probe.cjs", PROBE), BIN, *map(str, args), "--json"]
    wall, run = fastest(lambda: subprocess.run(command, capture_output=True, text=True), 1)
    if not run.stdout:
        sys.exit(f"semiinf {args[0]} gave no result: {run.stderr[:500]}")
    kilobytes, nanoseconds = map(int, run.stderr.splitlines()[-1].split())
    return {**json.loads(run.stdout), "wall": wall, "main": nanoseconds / 1e9, "megabytes": kilobytes / 1024}


def solve(job, *flags, repeats=5, proof=False):
    """The fastest of some solves."""
    results = [semiinf("solve", saved("job.json", job), *([] if proof else ["--no-certify"]), *flags) for _ in range(repeats)]
    if results[0]["status"] != "optimal":
        sys.exit(f"semiinf found no optimum: {results[0]['message']}")
    return min(results, key=lambda result: result["stats"]["seconds"])


def check(job, variables, points, *flags, repeats=3):
    """The check with the fastest scan."""
    files = saved("job.json", job), saved("point.json", {"variables": variables})
    results = [semiinf("check", *files, "--grid-points", int(points), "--no-certify", *flags) for _ in range(repeats)]
    return min(results, key=lambda result: result["stats"]["scanSeconds"])


def fastest(work, repeats):
    """The least seconds that some calls took, and the answer."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - started)
    return min(times), answer


def agree(what, ours, theirs, within):
    """Stops the benchmark unless the answers are equal, since a time for a wrong answer means nothing."""
    if not abs(ours - theirs) <= within:
        sys.exit(f"{what}: the answers differ: {ours!r} against {theirs!r}")


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def header(*titles):
    row(*titles)
    row("---", *["---:"] * (len(titles) - 1))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def short(count):
    """1e9 rather than 1e+09."""
    return f"{count:.0e}".replace("e+0", "e").replace("e+", "e")
