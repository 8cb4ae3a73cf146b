"""The rows on what certificates, `livelock-free` and `enforcement` cost."""

import json
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmark import generate, wsp
from benchmark.generate import PROPERTIES, SHAPES, Blocks, Case
from benchmark.measure import check, measure
from benchmark.rows import SHAPE_WORDS
from benchmark.runner import Bench
from benchmark.table import duration, table

FIRST_FOUR = [word for name in PROPERTIES for word in ("--property", name)]


def _families(bench: Bench) -> Iterator[tuple[str, list[Case]]]:
    generated = sorted((bench.data / "pnml" / "generated").glob("*.pnml"))
    yield "generated nets", [Case([net]) for net in bench.some(generated)]
    nets = sorted((bench.data / "pnml" / "ibm").glob("*.pnml"))
    yield "IBM nets", [Case([net]) for net in bench.some(nets)]
    yield "satisfiability", [Case([file]) for file in bench.some(wsp.instances(bench.data / "wsp"))]
    blocks = (Blocks(shape, scarce=scarce) for scarce in (0, 2) for shape in SHAPES)
    yield "`blocks`", [case.write(bench.inputs) for case in blocks]
    kinds = ((True, False), (False, True), (True, True))
    linked = (Blocks(shape, chained=c, loops=loops) for c, loops in kinds for shape in SHAPES)
    yield "`linked`", [case.write(bench.inputs) for case in linked]
    source = bench.data / "rbac" / "hp-labs" / "americas_large_optimal_cover.txt"
    yield "`roles`", [generate.real_roles(source, bench.inputs, least) for least in (3, 1)]


def certificates(bench: Bench) -> str:
    """`check --out` and then `verify`, once for each case."""
    rows = []
    for name, cases in _families(bench):
        verdicts = certified = 0
        times = []
        for case in cases:
            with tempfile.TemporaryDirectory() as scratch:
                folder = Path(scratch, "evidence")
                made = check(bench.binary, [*case.arguments, "--out", folder], bench.limit)
                command = [str(bench.binary), "verify", str(folder), "--format", "json"]
                verified = measure(command, bench.limit)
            verdicts += max(len(made.verdicts()), 1)
            certified += sum(entry["certified"] is True for entry in verified.properties())
            times.append((made.seconds, verified.seconds))
        ratio = max(second / first for first, second in times)
        goal = bench.target("all, in 3 times the time", certified == verdicts and ratio <= 3)
        slowest = (duration(max(column)) for column in zip(*times))
        rows.append([name, f"{certified} of {verdicts}", *slowest, f"{ratio:.1f}", goal])
    header = ["Cases", "Certified", "Slowest `check --out`", "Slowest `verify`", "Worst ratio"]
    return table([*header, "Target"], rows)


def livelocks(bench: Bench) -> str:
    """The blocks with loops, with and without `livelock-free`, and the large generated nets."""
    cases = [
        (SHAPE_WORDS[shape] + words, Blocks(shape, chained=chained, loops=True).write(bench.inputs))
        for chained, words in ((False, ""), (True, ", chained"))
        for shape in SHAPES
    ]
    nets = sorted((bench.data / "pnml" / "generated").glob("*.pnml"))
    cases += [(net.stem, Case([net], generate.all_hold())) for net in bench.some(nets)]
    rows = []
    for name, case in cases:
        four, five = (bench.run(Case([*case.arguments, *more])) for more in (FIRST_FOUR, []))
        goal = bench.target(
            "twice the time", five.is_decided() and five.seconds <= 2 * four.seconds
        )
        verdict = five.verdicts().get("livelock-free")
        rows.append([name, verdict, duration(four.seconds), duration(five.seconds), goal])
    return table(["Case", "`livelock-free`", "Without it", "With it", "Target"], rows)


def enforcement(bench: Bench) -> str:
    """999 rules or more and 10,000 users, with and without saying which rules need enforcing."""
    rows = []
    for chained, words in ((False, ""), (True, ", chained")):
        for shape in SHAPES:
            case = Blocks(shape, chained=chained).write(bench.inputs)
            without = bench.run(Case([*case.arguments, "--diagnose", "never"]))
            ran = bench.run(case)
            needs = [
                rule["enforcement"] for rule in json.loads(ran.stdout or "{}").get("rules", [])
            ]
            decided = sum(need != "unknown" for need in needs)
            goal = bench.target("1 s more", bool(needs) and ran.seconds <= without.seconds + 1)
            times = [duration(without.seconds), duration(ran.seconds)]
            rows.append([SHAPE_WORDS[shape] + words, f"{decided} of {len(needs)}", *times, goal])
    return table(["Case", "Rules decided", "Without", "With", "Target"], rows)


ROWS: dict[str, Callable[[Bench], str]] = {
    "verify": certificates,
    "livelock": livelocks,
    "rules": enforcement,
}
