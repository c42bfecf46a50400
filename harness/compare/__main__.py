"""Measures Baton beside etcd, Redis and InfluxDB, in turn.

A wrong result is exit 1. A missed target is only reported.
"""

import argparse
import os
import platform
import re
import shutil
import signal
import sys
import tempfile
from pathlib import Path

from . import bulk, failures, memory, merging, overload, pauses, plot, rates, scale
from .bench import Bench
from .processes import Failure
from .report import Report

CASES = {
    "pause": pauses.planned,
    "large-region": pauses.large_region,
    "loaded-moves": bulk.loaded_moves,
    "burst": bulk.burst,
    "large-request": bulk.large_request,
    "failover": failures.failover,
    "failover-memory": memory.failover_memory,
    "slow-readers": memory.slow_readers,
    "writes": rates.writes,
    "reads": rates.reads,
    "lines": rates.lines,
    "merging": merging.merging,
    "drain": scale.drain,
    "idle": scale.idle,
    "growth": scale.growth,
    "overload": overload.overload,
    "saturation": failures.saturation,
}


def describe_machine() -> dict[str, str]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {
        "processor": model[1] if model else platform.machine(),
        "cores": str(len(os.sched_getaffinity(0))),
        "kernel": platform.release(),
    }


def main() -> int:
    parser = argparse.ArgumentParser(prog="ci/compare.sh", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}; by default all")
    parser.add_argument("--programs", type=Path, default=Path("build/bin"), help="has baton and baton-load")
    parser.add_argument(
        "--out", type=Path, default=Path("build/compare"), help="gets results.json, results.md and move.svg"
    )
    parser.add_argument(
        "--quick", action="store_true", help="runs every case briefly, so that its figures mean little"
    )
    options = parser.parse_args()
    if unknown := [case for case in options.cases if case not in CASES]:
        parser.error(f"there is no case {unknown[0]}; there are {', '.join(CASES)}")

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    options.out.mkdir(parents=True, exist_ok=True)
    # Not in /tmp, where a sync may cost nothing.
    scratch = Path(tempfile.mkdtemp(prefix="baton-compare-", dir=os.environ.get("TMPDIR", "/var/tmp")))
    scratch.chmod(0o711)
    bench = Bench(options.programs.resolve(), scratch, options.quick, Report())
    failed = False
    for case in options.cases or CASES:
        try:
            CASES[case](bench)
        except Failure as failure:
            print(f"The case {case} has failed, and its logs are in {scratch}: {failure}", file=sys.stderr)
            failed = True
        (options.out / "results.json").write_text(bench.report.to_json(describe_machine()))
        (options.out / "results.md").write_text(bench.report.to_markdown())
        os.sync()
    if bench.report.traces:
        (options.out / "move.svg").write_text(plot.draw(bench.report.traces))
    if not failed:
        shutil.rmtree(scratch)
    return int(failed)


sys.exit(main())
