"""The rows of the benchmark. Each runs its cases and returns Markdown."""

import csv
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import groupby
from math import inf
from pathlib import Path
from statistics import geometric_mean, median

from benchmark import generate, signing, wsp
from benchmark.generate import SHAPES, Blocks, Case
from benchmark.measure import Measurement
from benchmark.runner import Bench, fault_of
from benchmark.table import duration, table

HARD = "4-constraint-hard"
SOLVERS = ["yices", "z3", "cvc5"]
SHAPE_WORDS = {"parallel": "in parallel", "row": "in a row", "optional": "each optional"}


def ibm(bench: Bench) -> str:
    """The IBM industrial nets, against the published `deadlock-free`."""
    folder = bench.data / "pnml" / "ibm"
    with (folder / "expected.tsv").open(newline="") as file:
        nets = bench.some(list(csv.DictReader(file, delimiter="\t")))
    results = []
    for net in nets:
        known = net["deadlock-free"]
        case = Case([folder / net["file"]], {} if known == "unknown" else {"deadlock-free": known})
        results.append((net["shape"], case, bench.run(case)))
    rows = []
    for shape in ("acyclic", "cyclic", "all"):
        if part := [(case, ran) for kind, case, ran in results if shape in (kind, "all")]:
            times = [ran.seconds for _, ran in part]
            decided = sum(ran.is_decided() for _, ran in part)
            agreed = _right([(case, ran) for case, ran in part if case.expected])
            is_fast = median(times) <= 0.05 and max(times) <= 5
            goal = bench.target("median 50 ms, slowest 5 s", is_fast) if shape == "all" else ""
            rows.append([shape, f"{decided} of {len(part)}", agreed, *_spread(times), goal])
    return table(["Nets", "All decided", "As published", "Median", "Slowest", "Target"], rows)


def woflan(bench: Bench) -> str:
    """4 parallel branches of 3 tasks, against pm4py's Woflan."""
    net = generate.parallel_net(bench.inputs, branches=4, length=3)
    ours = bench.run(Case([net], generate.all_hold()))
    row = ["4 parallel branches of 3 tasks", duration(ours.seconds)]
    if not bench.with_peers:
        return table(["Net", "dutyproof"], [row])
    theirs = bench.run_peer("woflan", net, "sound")
    ratio = theirs.seconds / ours.seconds
    goal = bench.target("100 times faster", ours.is_decided() and ratio >= 100)
    row += [_bound(theirs) + duration(theirs.seconds), f"{_bound(theirs)}{ratio:.0f}", goal]
    return table(["Net", "dutyproof", "Woflan", "Ratio", "Target"], [row])


def satisfiability(bench: Bench) -> str:
    """Every satisfiability instance, as published and as BPEL with a policy."""
    rows = []
    for family, group in groupby(wsp.instances(bench.data / "wsp"), lambda path: path.parent.name):
        files = bench.some(list(group))
        row = [family]
        for cases in (
            [Case([file], _completable(file)) for file in files],
            [Case(generate.wsp_as_bpel(file, bench.inputs), _completable(file)) for file in files],
        ):
            results = [(case, bench.run(case)) for case in cases]
            row += [_right(results), *_spread([ran.seconds for _, ran in results])]
        rows.append(row)
    header = ["Family", "Text: right", "Median", "Slowest", "BPEL: right", "Median", "Slowest"]
    return table(header, rows)


def hard(bench: Bench) -> str:
    """The 60-step, 500-user instances, against OR-Tools CP-SAT."""
    files = [file for file in wsp.instances(bench.data / "wsp") if file.parent.name == HARD]
    rows, times, is_decided, bound = [], [], True, ""
    for file in bench.some(files):
        case = Case([file], _completable(file))
        runs = [
            bench.run(case),
            bench.run(Case([file, "--property", "completable"], case.expected)),
        ]
        is_decided &= all(ran.is_decided() for ran in runs)
        if bench.with_peers:
            runs.append(bench.run_peer("cpsat", file, wsp.published(file)))
            bound = bound or _bound(runs[-1])
        times.append([ran.seconds for ran in runs])
        rows.append(
            [file.stem, wsp.published(file), *(_bound(r) + duration(r.seconds) for r in runs)]
        )
    means = [geometric_mean(column) for column in zip(*times)]
    rows.append(["geometric mean", "", *map(duration, means)])
    header = ["Instance", "Answer", "All properties", "`completable` alone"]
    if not bench.with_peers:
        return table(header, rows)
    ratios = [means[-1] / mean for mean in means[:-1]]
    rows.append(["times faster than CP-SAT", "", *(f"{bound}{r:.1f}" for r in ratios), ""])
    goals = (bench.target("10 times faster", is_decided and ratio >= 10) for ratio in ratios)
    return table([*header, "CP-SAT"], [*rows, ["target", "", *goals, ""]])


def blocks(bench: Bench) -> str:
    """333 blocks of three separated tasks, with 10,000 users."""
    cases = (
        (SHAPE_WORDS[shape] + words, Blocks(shape, scarce=scarce).write(bench.inputs))
        for scarce, words in ((0, ""), (2, ", one block for two people"))
        for shape in SHAPES
    )
    return _cases(bench, cases, seconds=5, megabytes=300)


def growth(bench: Bench) -> str:
    """The same blocks with ten times the tasks, and with ten times the users."""
    rows = []
    for shape in SHAPES:
        for scarce, words in ((0, ""), (2, ", one block for two people")):
            base = Blocks(shape, scarce=scarce)
            sizes = [
                base,
                replace(base, tasks=10 * base.tasks),
                replace(base, users=10 * base.users),
            ]
            small, *large = (bench.run(size.write(bench.inputs)) for size in sizes)
            cells = [f"{duration(r.seconds)} ({r.seconds / small.seconds:.1f}×)" for r in large]
            is_met = all(r.is_decided() and r.seconds <= 15 * small.seconds for r in large)
            goal = bench.target("15 times the time", is_met)
            rows.append([SHAPE_WORDS[shape] + words, duration(small.seconds), *cells, goal])
    return table(
        ["Case", "999 tasks, 10,000 users", "9,990 tasks", "100,000 users", "Target"], rows
    )


def linked(bench: Bench) -> str:
    """The same blocks chained by constraints, with a tenth of them in loops, and with both."""
    kinds = (("chained", True, False), ("loops", False, True), ("chained, loops", True, True))
    cases = (
        (f"{SHAPE_WORDS[shape]}, {words}", Blocks(shape, chained=chained, loops=loops))
        for words, chained, loops in kinds
        for shape in SHAPES
    )
    return _cases(bench, ((name, case.write(bench.inputs)) for name, case in cases))


def real_roles(bench: Bench) -> str:
    """200 tasks under the roles of HP Labs' americas_large."""
    source = bench.data / "rbac" / "hp-labs" / "americas_large_optimal_cover.txt"
    cases = (
        (words, generate.real_roles(source, bench.inputs, least_holders))
        for least_holders, words in ((3, "permissions held by 3 or more"), (1, "any permissions"))
    )
    return _cases(bench, cases, seconds=5)


def absent(bench: Bench) -> str:
    """`--absent 3` with 100 tasks and 10,000 users."""
    base = Blocks("row", tasks=100)
    cases = []
    for words, workload, resilient in (
        ("in a row", base, "holds"),
        ("in parallel, chained", replace(base, shape="parallel", chained=True), "holds"),
        ("in a row, one block for six people", replace(base, scarce=6), "holds"),
        ("in a row, one block for five people", replace(base, scarce=5), "violated"),
    ):
        case = workload.write(bench.inputs)
        expected = {**case.expected, "resilient": resilient}
        cases.append((words, Case([*case.arguments, "--absent", "3"], expected)))
    return _cases(bench, cases, seconds=10)


def contract_signing(bench: Bench) -> str:
    """Digital Contract Signing: five properties and four goals, for 2 to 20 signers."""
    solvers = [bench.solver] if bench.solver else SOLVERS
    rows = []
    # By number of signers, the time of each solver that decided all.
    times: dict[int, dict[str, float]] = {}
    for signers in (2, 4, 8, 14, 20):
        case = signing.write(bench.inputs, signers)
        cells, decided = [], times.setdefault(signers, {})
        for solver in solvers:
            ran = bench.run(Case([*case.arguments, "--solver", solver], case.expected))
            cells.append(_bound(ran) + duration(ran.seconds))
            if ran.is_decided():
                decided[solver] = ran.seconds
        goal = ""
        if signers == 2:
            goal = bench.target("1 s", any(time < 1 for time in decided.values()))
        elif signers == 8:
            is_met = all(decided.get(it, inf) <= 8 * times[2].get(it, 0) for it in solvers)
            goal = bench.target("8 times as long as 2 signers", is_met)
        elif signers == 20:
            goal = bench.target("decided", len(decided) == len(solvers))
        rows.append([signers, *cells, goal])
    return table(["Signers", *solvers, "Target"], rows)


ROWS: dict[str, Callable[[Bench], str]] = {
    "ibm": ibm,
    "woflan": woflan,
    "wsp": satisfiability,
    "hard": hard,
    "blocks": blocks,
    "growth": growth,
    "linked": linked,
    "roles": real_roles,
    "absent": absent,
    "signing": contract_signing,
}


def _cases(
    bench: Bench,
    cases: Iterable[tuple[str, Case]],
    seconds: float | None = None,
    megabytes: float | None = None,
) -> str:
    rows = []
    for name, case in cases:
        ran = bench.run(case)
        fault = fault_of(case, ran)
        wording, is_met = "decided", fault is None
        if seconds:
            wording, is_met = f"{seconds} s", is_met and ran.seconds <= seconds
        if megabytes:
            wording, is_met = (
                f"{wording}, {megabytes} MB",
                is_met and 0 < ran.megabytes <= megabytes,
            )
        violated = ", ".join(key for key, verdict in ran.verdicts().items() if verdict != "holds")
        memory = f"{ran.megabytes:.0f} MB" if ran.megabytes else ""
        goal = bench.target(wording, is_met)
        rows.append([name, fault or violated or "none", duration(ran.seconds), memory, goal])
    return table(["Case", "Violated", "Time", "Memory", "Target"], rows)


def _completable(file: Path) -> dict[str, str]:
    return {"completable": "holds" if wsp.published(file) == "sat" else "violated"}


def _right(results: list[tuple[Case, Measurement]]) -> str:
    return f"{sum(fault_of(case, ran) is None for case, ran in results)} of {len(results)}"


def _spread(times: list[float]) -> list[str]:
    return [duration(median(times)), duration(max(times))]


def _bound(ran: Measurement) -> str:
    return "> " if ran.code is None else ""
