"""What all rows share: running a case, checking its answer, and keeping the score."""

import sys
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from benchmark import peers
from benchmark.generate import Case
from benchmark.measure import SCRIPTS, Measurement, check, measure
from benchmark.table import duration

T = TypeVar("T")
# A case that has taken this long in all is not run again.
ENOUGH_SECONDS = 3
# A shorter run has too few samples of its memory, and more would slow it down.
SHORT_SECONDS = 0.1


@dataclass
class Bench:
    binary: Path
    data: Path
    work: Path
    limit: float
    peer_limit: float
    repeats: int
    sample: int | None
    solver: str | None
    # None if the peers are left out, or not installed yet.
    peer_python: Path | None
    with_peers: bool
    lola: Path | None
    failures: list[str] = field(default_factory=list)

    @cached_property
    def inputs(self) -> Path:
        folder = self.work / "inputs"
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def some(self, items: list[T]) -> list[T]:
        """All of `items`, or an evenly spaced sample."""
        count = min(self.sample or len(items), len(items))
        return [items[n * len(items) // count] for n in range(count)]

    def run(self, case: Case) -> Measurement:
        """The run with the median time. A wrong or missing verdict in any run is a failure."""
        arguments = list(case.arguments)
        if self.solver and "--solver" not in arguments:
            arguments += ["--solver", self.solver]
        name = " ".join(map(str, arguments))
        runs: list[Measurement] = []
        while len(runs) < self.repeats and sum(run.seconds for run in runs) < ENOUGH_SECONDS:
            runs.append(check(self.binary, arguments, self.limit))
            if fault := fault_of(case, runs[-1]):
                self.failures.append(f"{name}: {fault}")
                runs = runs[-1:]
                break
        median = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
        if median.seconds < SHORT_SECONDS:
            watched = check(self.binary, arguments, self.limit, period=0.001)
            median = replace(median, megabytes=max(median.megabytes, watched.megabytes))
        print(f"{duration(median.seconds):>8}  {name}", file=sys.stderr)
        return median

    def install_peers(self) -> Path:
        """The Python that has the peers."""
        self.peer_python = self.peer_python or peers.install(self.work / "peers")
        return self.peer_python

    def run_peer(self, peer: str, file: Path, expected: str) -> Measurement:
        """One run. After a time-out its time is a lower bound."""
        ran = measure(peers.command(self.install_peers(), peer, file), self.peer_limit, SCRIPTS)
        if ran.code is not None and ran.stdout.split()[-1:] != [expected]:
            said = (ran.stdout.strip() or ran.stderr.strip()).rpartition("\n")[2]
            self.failures.append(f"{peer} on {file}: expected {expected}, got {said}")
        print(f"{duration(ran.seconds):>8}  {peer} {file}", file=sys.stderr)
        return ran

    def target(self, wording: str, is_met: bool) -> str:
        """A table cell. A missed target is a failure."""
        if not is_met:
            self.failures.append(f"missed: {wording}")
        return f"{wording}: {'met' if is_met else '**missed**'}"


def fault_of(case: Case, ran: Measurement) -> str | None:
    if not ran.is_decided():
        return ran.problem()
    verdicts = ran.verdicts()
    for name, verdict in case.expected.items():
        if verdicts.get(name) != verdict:
            return f"WRONG: {name} is {verdicts.get(name)}, expected {verdict}"
    return None
