"""The row on small files with large numbers in them, and on how well a budget is kept."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmark.generate import Case, all_hold
from benchmark.measure import check, measure
from benchmark.runner import Bench
from benchmark.table import duration, table

BUDGET_SECONDS = 2
ONE_DEAD = all_hold() | {"no-dead-tasks": "violated"}


def _write(file: Path, text: str) -> Path:
    file.write_text(text)
    return file


def _assign(variable: str, value: str) -> str:
    return f"<assign><copy><from>{value}</from><to>${variable}</to></copy></assign>"


def _process(file: Path, body: str, condition: str) -> Path:
    """After `body`, the data decides between two tasks."""
    return _write(
        file,
        "<process name='p' xmlns='http://docs.oasis-open.org/wsbpel/2.0/process/executable'"
        " xmlns:xsd='http://www.w3.org/2001/XMLSchema'><variables>"
        "<variable name='a' type='xsd:decimal'/><variable name='i' type='xsd:int'/></variables>"
        f"<sequence>{body}<if><condition>{condition}</condition><empty name='yes'/>"
        "<else><empty name='no'/></else></if></sequence></process>",
    )


def _branches(file: Path, count: int, value: str) -> Path:
    body = (
        f"{_assign('a', '0')}<forEach counterName='k' parallel='yes'>"
        f"<startCounterValue>1</startCounterValue><finalCounterValue>{count}</finalCounterValue>"
        f"<scope>{_assign('a', value)}</scope></forEach>"
    )
    return _process(file, body, f"$a = {count * (count + 1) // 2}")


def _interest(file: Path, rounds: int, factor: str) -> Path:
    body = (
        f"{_assign('a', '1000')}{_assign('i', '0')}<while><condition>$i &lt; {rounds}</condition>"
        f"<sequence>{_assign('a', f'$a * {factor}')}{_assign('i', '$i + 1')}</sequence></while>"
    )
    return _process(file, body, "$a > 2000")


def _two_steps(folder: Path, tokens: int) -> Path:
    marking = f"<initialMarking><text>{tokens}</text></initialMarking>"
    steps = "".join(
        f"<transition id='t{n}'/><place id='p{n + 1}'/><arc id='a{n}' source='p{n}' target='t{n}'/>"
        f"<arc id='b{n}' source='t{n}' target='p{n + 1}'/>"
        for n in range(2)
    )
    net = f"<pnml><net id='n'><place id='p0'>{marking}</place>{steps}</net></pnml>"
    return _write(folder / f"tokens-{tokens}.pnml", net)


def _chain(folder: Path, roles: int) -> Path:
    """Two users at the top of a chain, whose last role may do both tasks."""
    lines = ["users: {ann: [r0], bob: [r0]}", "constraints: [{separate: [t0, t1]}]", "roles:"]
    lines += [f"  r{n}: {{inherits: [r{n + 1}]}}" for n in range(roles - 1)]
    lines += [f"  r{roles - 1}: {{tasks: [t0, t1]}}\n"]
    return _write(folder / f"chain-{roles}.yaml", "\n".join(lines))


def _cases(folder: Path) -> Iterator[tuple[str, Case]]:
    adding = _branches(folder / "adding.bpel", 128, "$a + $k")
    yield "128 parallel branches add to one sum", Case([adding], ONE_DEAD)
    for rounds, factor in ((360, "1.005"), (1000, "1.0001")):
        file = _interest(folder / f"interest-{rounds}.bpel", rounds, factor)
        yield f"{rounds:,} rounds of `$a * {factor}`", Case([file], ONE_DEAD)
    for tokens in (10**6, 10**9):
        case = Case([_two_steps(folder, tokens)], all_hold() | {"no-garbage": "violated"})
        yield f"two transitions, {tokens:,} tokens", case
    for roles in (10_000, 100_000):
        case = Case([_two_steps(folder, 1), "--policy", _chain(folder, roles)], all_hold())
        yield f"a chain of {roles:,} roles", case


def limits(bench: Bench) -> str:
    """Small files with large numbers, with `--certify`; and one that only `--budget` ends."""
    rows = []
    for name, case in _cases(bench.inputs):
        ran = bench.run(Case([*case.arguments, "--certify"], case.expected))
        is_certified = ran.is_decided() and all(it["certified"] for it in ran.properties())
        goal = bench.target("certified in 5 s", is_certified and ran.seconds <= 5)
        rows.append([name, duration(ran.seconds), f"{ran.megabytes:.0f} MB", goal])

    racing = _branches(bench.inputs / "racing.bpel", 128, "2 * $a + $k")
    with tempfile.TemporaryDirectory() as scratch:
        folder = str(Path(scratch, "evidence"))
        flags = ["--budget", str(BUDGET_SECONDS), "--out", folder]
        ran = check(bench.binary, [racing, *flags], bench.limit)
        replays = measure([str(bench.binary), "replay", folder], bench.limit).code == 0
    goal = bench.target("1 s more, and replays", replays and ran.seconds <= BUDGET_SECONDS + 1)
    name = f"128 branches whose order matters, `--budget {BUDGET_SECONDS}`"
    rows.append([name, duration(ran.seconds), f"{ran.megabytes:.0f} MB", goal])
    return table(["Case", "Time", "Memory", "Target"], rows)


ROWS: dict[str, Callable[[Bench], str]] = {"limits": limits}
