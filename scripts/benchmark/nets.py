"""The rows on plain nets: how time grows with size, and `deadlock-free` against LoLA."""

import csv
import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from statistics import median

from benchmark import lola
from benchmark.generate import PROPERTIES, Case
from benchmark.measure import Measurement, measure
from benchmark.runner import ENOUGH_SECONDS, Bench
from benchmark.table import table

DEADLOCK = "deadlock-free"
SOUND = dict.fromkeys([*PROPERTIES, "livelock-free"], "holds")
# Ten times the net may take 15 times as much.
GROWTH = 1.5
# LoLA is to be beaten on the generated nets with at least so many transitions.
LARGE = 1_970
# It fills the memory on a few IBM nets. Stopping it there does not change a median.
IBM_PEER_SECONDS = 2
NO_LOLA = "Left out: it needs `--lola`.\n"


@dataclass(frozen=True)
class Race:
    """One net, with `deadlock-free` alone, with all properties, and with LoLA."""

    alone: Measurement
    whole: Measurement
    peer: Measurement


def scaling(bench: Bench) -> str:
    """The generated nets with all five properties: time and memory against size."""
    sizes = [(size, bench.run(Case([net], SOUND))) for size, net, _ in _generated(bench)]
    rows = [[f"{size:,}", _ms(ran.seconds), f"{ran.megabytes:.0f} MB", ""] for size, ran in sizes]
    if len(sizes) > 1:
        worst = max(
            max(b.seconds / a.seconds, b.megabytes / max(a.megabytes, 1)) / (large / small)
            for (small, a), (large, b) in combinations(sizes, 2)
        )
        is_decided = all(ran.is_decided() for _, ran in sizes)
        (small, a), (large, b) = sizes[0], sizes[-1]
        ratios = (large / small, b.seconds / a.seconds, b.megabytes / max(a.megabytes, 1))
        goal = bench.target("15 times for ten times the net", is_decided and worst <= GROWTH)
        rows.append([*(f"{ratio:.1f}×" for ratio in ratios), goal])
    return table(["Transitions", "Time", "Memory", "Target"], rows)


def large_nets(bench: Bench) -> str:
    """The generated nets with `deadlock-free` alone, against LoLA."""
    if not bench.lola:
        return NO_LOLA
    rows = []
    for size, net, question in _generated(bench):
        race = _race(bench, net, question, SOUND, bench.peer_limit)
        ours, theirs = race.alone.seconds, race.peer.seconds
        is_ahead = race.alone.is_decided() and ours < theirs
        goal = bench.target("ahead of LoLA", is_ahead) if size >= LARGE else ""
        bound = ">" if race.peer.code is None else ""
        rows.append([f"{size:,}", _ms(ours), bound + _ms(theirs), f"{ours / theirs:.2f}", goal])
    return table(["Transitions", "dutyproof", "LoLA", "Ratio", "Target"], rows)


def industrial_nets(bench: Bench) -> str:
    """The IBM nets, against LoLA's time for `deadlock-free`."""
    if not bench.lola:
        return NO_LOLA
    folder = bench.data / "pnml" / "ibm"
    with (folder / "expected.tsv").open(newline="") as file:
        nets = bench.some(list(csv.DictReader(file, delimiter="\t")))
    races = []
    for net in nets:
        path, known = folder / net["file"], net[DEADLOCK]
        expected = {} if known == "unknown" else {DEADLOCK: known}
        limit = min(bench.peer_limit, IBM_PEER_SECONDS)
        races.append(_race(bench, path, lola.question(path, bench.inputs), expected, limit))
    theirs = median(race.peer.seconds for race in races)
    answered = sum(lola.can_get_stuck(race.peer) is not None for race in races)
    rows = [["LoLA, `deadlock-free`", f"{answered} of {len(races)}", _ms(theirs), "", ""]]
    for name, runs, factor, wording in (
        ("dutyproof, `deadlock-free`", [race.alone for race in races], 1, "LoLA's time"),
        ("dutyproof, all five", [race.whole for race in races], 2, "twice LoLA's time"),
    ):
        ours, decided = median(ran.seconds for ran in runs), sum(ran.is_decided() for ran in runs)
        goal = bench.target(wording, decided == len(runs) and ours <= factor * theirs)
        rows.append([name, f"{decided} of {len(runs)}", _ms(ours), f"{ours / theirs:.2f}", goal])
    return table(["Run", "Decided", "Median", "Ratio", "Target"], rows)


def _generated(bench: Bench) -> list[tuple[int, Path, lola.Question]]:
    """The nets with their transitions, the smallest first."""
    nets = (bench.data / "pnml" / "generated").glob("*.pnml")
    questions = ((net, lola.question(net, bench.inputs)) for net in nets)
    return bench.some(sorted((it.transitions, net, it) for net, it in questions))


def _race(
    bench: Bench, net: Path, question: lola.Question, expected: dict[str, str], limit: float
) -> Race:
    """An answer of LoLA's that contradicts ours is a failure."""
    known = {name: verdict for name, verdict in expected.items() if name == DEADLOCK}
    alone = bench.run(Case([net, "--property", DEADLOCK], known))
    peer = _run_lola(bench, question, limit)
    whole = bench.run(Case([net], expected))
    is_stuck, verdicts = lola.can_get_stuck(peer), whole.verdicts()
    may_be_hidden = question.has_loop and verdicts.get("no-garbage") == "violated"
    if peer.code is not None and is_stuck is None:
        bench.failures.append(f"LoLA on {net}: {peer.stderr.strip().splitlines()[-1:]}")
    elif is_stuck is not None and (is_stuck or not may_be_hidden):
        theirs = "violated" if is_stuck else "holds"
        if {alone.verdicts().get(DEADLOCK), verdicts.get(DEADLOCK)} != {theirs}:
            bench.failures.append(f"{net}: WRONG: for LoLA, {DEADLOCK} is {theirs}")
    return Race(alone, whole, peer)


def _run_lola(bench: Bench, question: lola.Question, limit: float) -> Measurement:
    """The median run, of as many as we get."""
    assert bench.lola
    runs = [measure(question.command(bench.lola), limit)]
    while len(runs) < bench.repeats and sum(ran.seconds for ran in runs) < ENOUGH_SECONDS:
        if runs[-1].code is None:
            break
        runs.append(measure(question.command(bench.lola), limit))
    middle = sorted(runs, key=lambda ran: ran.seconds)[len(runs) // 2]
    print(f"{_ms(middle.seconds):>8}  LoLA {question.net}", file=sys.stderr)
    return middle


def _ms(seconds: float) -> str:
    return f"{seconds * 1000:,.1f} ms"


ROWS: dict[str, Callable[[Bench], str]] = {
    "scaling": scaling,
    "lola": large_nets,
    "ibm-lola": industrial_nets,
}
