"""The rows for `audit`, on the log of the BPI Challenge 2012."""

import gzip
import json
import re
import resource
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmark.measure import Measurement, measure
from benchmark.peers.four_eyes import TASKS
from benchmark.runner import Bench
from benchmark.table import duration, table

LOG = Path("logs", "bpic2012.xes.gz")


@dataclass(frozen=True)
class Timed:
    """`cpu` is in seconds. It depends less than the time does on what else the machine runs."""

    ran: Measurement
    cpu: float

    @classmethod
    def of(cls, run: Callable[[], Measurement]) -> "Timed":
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        ran = run()
        return cls(ran, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)

    def cells(self) -> list[str]:
        return [duration(self.ran.seconds), duration(self.cpu), f"{self.ran.megabytes:.0f} MB"]


def four_eyes(bench: Bench) -> str:
    """One separation on bpic2012, from file to answer, against pm4py's four-eyes filter."""
    policy = bench.inputs / "four-eyes.json"
    policy.write_text(json.dumps({"constraints": [{"separate": TASKS}]}))
    ours, _, findings = _audit(bench, bench.data / LOG, policy)
    rows = [["dutyproof", str(findings), *ours.cells(), ""]]
    if bench.with_peers:
        bench.install_peers()
        theirs = Timed.of(lambda: bench.run_peer("four_eyes", bench.data / LOG, str(findings)))
        ratio = theirs.ran.seconds / ours.ran.seconds
        rows[0][-1] = f"{ratio:.0f} times as fast; {bench.target('10 times', ratio >= 10)}"
        rows.append(["pm4py", "".join(theirs.ran.stdout.split()[-1:]), *theirs.cells(), ""])
    return table(["Tool", "Cases in breach", "Time", "CPU", "Memory", "Target"], rows)


def tenfold(bench: Bench) -> str:
    """bpic2012 once and ten times over, under the roles and all the rules of `init --log`."""
    starter = measure([str(bench.binary), "init", "--log", str(bench.data / LOG)], bench.limit)
    policy = bench.inputs / "bpic2012.yaml"
    policy.write_text(starter.stdout.replace("# - ", "- "))
    small, large = (_audit(bench, _repeated(bench, copies), policy) for copies in (1, 10))
    if large[1:] != (10 * small[1], 10 * small[2]):
        bench.failures.append(f"WRONG: ten copies have {large[1:]}, and one has {small[1:]}")
    ratio = large[0].ran.seconds / small[0].ran.seconds
    is_met = ratio <= 12 and 0 < large[0].ran.megabytes < 300
    goals = ["", f"{ratio:.1f} times as long; {bench.target('12 times, 300 MB', is_met)}"]
    rows = [
        [f"{events:,}", f"{findings:,}", *timed.cells(), goal]
        for (timed, events, findings), goal in zip((small, large), goals, strict=True)
    ]
    return table(["Events", "Findings", "Time", "CPU", "Memory", "Target"], rows)


def _audit(bench: Bench, log: Path, policy: Path) -> tuple[Timed, int, int]:
    """The run with the median time, and its numbers of events and findings."""
    command = [str(bench.binary), "audit", str(log), "--policy", str(policy), "--format", "json"]
    runs = [Timed.of(lambda: measure(command, bench.limit)) for _ in range(bench.repeats)]
    median = sorted(runs, key=lambda run: run.ran.seconds)[len(runs) // 2]
    if failed := [run.ran for run in runs if run.ran.code not in (0, 1)]:
        bench.failures.append(f"audit {log}: {failed[0].problem()}")
        return median, 0, 0
    report = json.loads(median.ran.stdout)
    return median, report["events"], len(report["findings"])


def _repeated(bench: Bench, copies: int) -> Path:
    """The log with each trace as many times, under names of their own."""
    path = bench.inputs / f"bpic2012-{copies}.xes.gz"
    text = gzip.decompress((bench.data / LOG).read_bytes())
    start, end = text.index(b"<trace>"), text.rindex(b"</log>")
    # Only the name of a trace is a number.
    name = re.compile(rb'(key="concept:name" value="\d+)')
    with gzip.open(path, "wb", compresslevel=1) as file:
        file.write(text[:start])
        for copy in range(copies):
            file.write(name.sub(rb"\1-%d" % copy, text[start:end]))
        file.write(text[end:])
    return path


ROWS: dict[str, Callable[[Bench], str]] = {"audit": four_eyes, "tenfold": tenfold}
