"""Runs one whole process, from its start to its exit, and reads what dutyproof printed."""

import json
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parent.parent
SAMPLE_SECONDS = 0.02
GRACE_SECONDS = 2


@dataclass(frozen=True)
class Measurement:
    """`code` is None after a time-out. `megabytes` is 0 where /proc does not tell."""

    code: int | None
    stdout: str
    stderr: str
    seconds: float
    megabytes: float

    def properties(self) -> list[dict[str, object]]:
        try:
            return list(json.loads(self.stdout)["properties"])
        except (ValueError, KeyError):
            return []

    def verdicts(self) -> dict[str, str]:
        return {str(entry["name"]): str(entry["verdict"]) for entry in self.properties()}

    def is_decided(self) -> bool:
        verdicts = self.verdicts().values()
        return self.code in (0, 1) and bool(verdicts) and "inconclusive" not in verdicts

    def problem(self) -> str:
        """Why it is not decided, in one line."""
        if self.code is None:
            return f"no answer in {self.seconds:.0f} s"
        for entry in self.properties():
            if entry["verdict"] == "inconclusive":
                return f"{entry['name']}: {entry.get('reason')}"
        return self.stderr.strip().partition("\n")[0] or f"exit code {self.code}"


def measure(
    command: Sequence[str], limit: float, cwd: Path | None = None, period: float = SAMPLE_SECONDS
) -> Measurement:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, cwd=cwd
        )
        watcher = _Watcher(process.pid, start + limit, period)
        watcher.start()
        try:
            # Leaves the process unreaped, so that its id stays its own while it is watched.
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
            seconds = time.perf_counter() - start
        finally:
            watcher.finished.set()
            watcher.join()
            process.terminate()
            code = process.wait()
        out.seek(0)
        err.seek(0)
        stdout, stderr = (file.read().decode(errors="replace") for file in (out, err))
    return Measurement(
        None if watcher.timed_out else code, stdout, stderr, seconds, watcher.peak / 1e6
    )


def check(
    binary: Path, arguments: Sequence[str | Path], limit: float, period: float = SAMPLE_SECONDS
) -> Measurement:
    command = [str(binary), "check", *map(str, arguments), "--format", "json"]
    return measure(command, limit, period=period)


def build() -> Path:
    """A release build of this checkout."""
    command = ["cargo", "build", "--release", "--message-format", "json-render-diagnostics"]
    built = subprocess.run(command, cwd=SCRIPTS.parent, check=True, stdout=subprocess.PIPE)
    messages = map(json.loads, built.stdout.splitlines())
    return next(Path(message["executable"]) for message in messages if message.get("executable"))


class _Watcher(threading.Thread):
    """Samples the memory of a process with its descendants, and ends it at a deadline."""

    def __init__(self, pid: int, deadline: float, period: float) -> None:
        super().__init__()
        self.pid = pid
        self.deadline = deadline
        self.period = period
        self.finished = threading.Event()
        self.timed_out = False
        self.peak = 0

    def run(self) -> None:
        while not self.finished.wait(self.period):
            self.peak = max(self.peak, _peak_bytes(self.pid))
            if time.perf_counter() > self.deadline:
                self.timed_out = True
                os.kill(self.pid, signal.SIGTERM)
                if not self.finished.wait(GRACE_SECONDS):
                    os.kill(self.pid, signal.SIGKILL)
                return


def _peak_bytes(pid: int) -> int:
    """The sum of the peak resident sizes of a process and of its living descendants."""
    folder = Path("/proc", str(pid))
    try:
        status = (folder / "status").read_text().partition("VmHWM:")[2].split()
        children = [c for file in folder.glob("task/*/children") for c in file.read_text().split()]
    except OSError:
        return 0
    own = int(status[0]) * 1024 if status else 0
    return own + sum(_peak_bytes(int(child)) for child in children)
