#!/usr/bin/env python3
"""Times dutyproof and its peers, checks their answers, and prints Markdown tables.

Exits with 1 if an answer is wrong or missing, or a target is missed. See docs/benchmarks.md.
"""

import argparse
import os
import sys
from pathlib import Path

from benchmark import limits, logs, nets, proofs, rows
from benchmark.measure import SCRIPTS, build, measure
from benchmark.runner import Bench

ROWS = rows.ROWS | nets.ROWS | proofs.ROWS | logs.ROWS | limits.ROWS


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="rows:\n" + "\n".join(f"  {name:9}{row.__doc__}" for name, row in ROWS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("data", type=Path, help="the folder with pnml/ibm, wsp, rbac/hp-labs and logs")
    add("--row", action="append", choices=ROWS, metavar="ROW", help="run this row only; repeatable")
    add("--binary", type=Path, help="the dutyproof to time (default: a release build, made now)")
    add("--solver", help="passed on to dutyproof")
    work = SCRIPTS.parent / "target" / "benchmark"
    add("--work", type=Path, default=work, help="for inputs and peers (default: target/benchmark)")
    add("--sample", type=positive, metavar="N", help="only N files of each published family")
    add("--repeats", type=positive, default=3, metavar="N", help="runs of a quick case (3)")
    add("--limit", type=positive, default=60, metavar="SECONDS", help="for a run of ours (60)")
    add("--peer-limit", type=positive, default=60, metavar="SECONDS", help="for a peer's run (60)")
    add("--peer-python", type=Path, help="a Python that has the peers (default: install them)")
    add("--lola", type=Path, metavar="PATH", help="a LoLA 2.0 binary, for the rows that need one")
    add("--no-peers", action="store_true", help="time dutyproof alone")
    return parser.parse_args()


def main() -> int:
    options = arguments()
    bench = Bench(
        binary=options.binary or build(),
        data=options.data,
        work=options.work.absolute(),
        limit=options.limit,
        peer_limit=options.peer_limit,
        repeats=options.repeats,
        sample=options.sample,
        solver=options.solver,
        peer_python=options.peer_python and options.peer_python.absolute(),
        with_peers=not options.no_peers,
        lola=None if options.no_peers else options.lola and options.lola.absolute(),
    )
    print(measure([str(bench.binary), "solvers"], bench.limit).stdout, file=sys.stderr)
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} at the start.")
    if bench.sample:
        print(f"A sample of at most {bench.sample} files of each published family.")
    for name in options.row or ROWS:
        print(f"\n### {name}\n\n{ROWS[name].__doc__}\n\n{ROWS[name](bench)}", end="", flush=True)
    if bench.failures:
        print("\n### Failures\n\n" + "\n".join(f"- {failure}" for failure in bench.failures))
    return 1 if bench.failures else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
