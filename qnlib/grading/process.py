"""Start a process for each student, confined as far as this machine allows, and end it."""

import contextlib
import os
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from . import sandbox
from .channel import STARTUP, Limits, Worker

CAN_FORK = hasattr(os, "fork")


class Launcher:
    """Starts workers, one at a time, each in a scratch folder that is emptied after it."""

    def __init__(self, limits: Limits, confinement: sandbox.Confinement) -> None:
        self.limits, self.confinement, self.stop = limits, confinement, threading.Event()
        self.stack = contextlib.ExitStack()
        self.nursery: tuple[subprocess.Popen, socket.socket] | None = None

    def _spawn(
        self, stack: contextlib.ExitStack, module: str, *arguments: Any, **options: Any
    ) -> subprocess.Popen:
        scratch = Path(
            stack.enter_context(
                tempfile.TemporaryDirectory(prefix="qnlib-", ignore_cleanup_errors=True)
            )
        )
        # The instructor's environment may hold secrets, so students get only what Python needs.
        environment = {
            k: v
            for k, v in os.environ.items()
            if k.upper() in ("PATH", "SYSTEMROOT", "LD_LIBRARY_PATH") or k.startswith("OPENBLAS")
        }
        environment |= dict.fromkeys(
            ("HOME", "USERPROFILE", "TMPDIR", "TEMP", "MPLCONFIGDIR", "IPYTHONDIR"), str(scratch)
        )
        environment |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PYTHONUTF8"), "1")
        environment |= {
            "PYTHONPATH": str(self.confinement.library),
            "MPLBACKEND": "agg",
            "PYTHONHASHSEED": "0",
        }
        prefix = [] if sandbox.obstacle() else sandbox.wrap(scratch, self.confinement.hidden)
        if (user := self.confinement.user) is not None:
            os.chown(scratch, user, user)
            options |= {"user": user, "group": user, "extra_groups": []}
        command = [
            *prefix,
            sys.executable,
            "-m",
            f"{__package__}.{module}",
            *map(str, arguments),
            str(scratch),
        ]
        process = subprocess.Popen(
            command, cwd=scratch, env=environment, start_new_session=True, **options
        )
        stack.callback(_end, process)
        return process

    def _ready_nursery(self) -> tuple[subprocess.Popen, socket.socket]:
        if self.nursery is None:
            ours, theirs = socket.socketpair()
            self.stack.enter_context(ours).settimeout(STARTUP)
            with theirs:
                memory, fd = self.limits.megabytes * 10**6, theirs.fileno()
                process = self._spawn(
                    self.stack, "nursery", fd, memory, pass_fds=[fd], stdin=subprocess.DEVNULL
                )
            if not ours.recv(1):
                raise OSError("the process that runs submissions did not start; see above")
            self.nursery = process, ours
        return self.nursery

    @contextlib.contextmanager
    def worker(self, needs: list[str], end: float) -> Iterator[Worker]:
        """`needs` names modules, or "simulator", that are worth loading before the fork.

        `end` is the reading of `time.monotonic` at which the worker is stopped, whatever it does.
        """
        with contextlib.ExitStack() as stack:
            if CAN_FORK:
                process, control = self._ready_nursery()
                ours, theirs = socket.socketpair()
                with ours, theirs:
                    requests, replies = ours.makefile("wb"), ours.makefile("rb")
                    socket.send_fds(
                        control, [" ".join(["", *needs, ""]).encode()], [theirs.fileno()]
                    )
            else:
                process = self._spawn(
                    stack, "worker", stdin=subprocess.PIPE, stdout=subprocess.PIPE
                )
                requests, replies = process.stdin, process.stdout  # type: ignore[assignment]
            worker = Worker(requests, replies, process.pid, self.limits, self.stop)
            try:
                worker.wait_until_ready(end)
                yield worker
            finally:
                if CAN_FORK:
                    self._dismiss(control)
                stack.close()
                worker.close()

    def _dismiss(self, control: socket.socket) -> None:
        """Have the nursery clear up. If it cannot, it is replaced."""
        with contextlib.suppress(OSError):
            control.settimeout(10)
            control.sendall(b"-")
            if control.recv(1):
                return
        self.close()

    def close(self) -> None:
        self.nursery = None
        self.stack.close()


def _end(process: subprocess.Popen) -> None:
    """Kill a process and its family. Orphans are known by the scratch folder that is their home."""
    home = str(process.args[-1])  # type: ignore[index]
    for other in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if other.ppid() == process.pid or other.environ().get("HOME") == home:
                other.kill()
    process.kill()
    process.wait()
