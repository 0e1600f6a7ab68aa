"""Talk to a student's running process, and hold it to its limits."""

import contextlib
import json
import math
import pickle
import queue
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import psutil

MAX_REPLY, TICK, STARTUP, MAX_PROCESSES = 20_000_000, 0.1, 120, 64
#: Each answer that a cell checks gets a clock of its own, up to this many.
MOST_CLOCKS = 100


@dataclass(frozen=True)
class Limits:
    seconds: float = 30  # for each cell, and for trying each answer
    megabytes: int = 2000
    in_all: float = math.inf  # seconds for a whole notebook


class Fatal(Exception):
    """The process had to be ended. The message says what it did."""


class Worker:
    """One student's running process."""

    def __init__(
        self,
        requests: IO[bytes],
        replies: IO[bytes],
        root: int,
        limits: Limits,
        stop: threading.Event,
    ) -> None:
        self.requests, self.limits, self.stop = requests, limits, stop
        self.root = psutil.Process(root)
        self.lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.wanted = threading.Semaphore(0)  # read only on demand, so a flood cannot pile up
        self.closed = False
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()
        self.baseline = self.end = math.inf

    def wait_until_ready(self, end: float) -> None:
        try:
            list(self._messages(STARTUP))
        except Fatal as fatal:  # none of the student's code has run yet
            raise OSError(f"the process that runs submissions {fatal} as it started") from None
        self.baseline, self.end = self._usage()[0], end

    def _listen(self, replies: IO[bytes]) -> None:
        with contextlib.suppress(OSError, ValueError), replies:
            while self.wanted.acquire() and not self.closed:
                self.lines.put(replies.readline(MAX_REPLY))
        self.lines.put(b"")

    def close(self) -> None:
        self.closed = True
        self.wanted.release()
        with contextlib.suppress(OSError):
            self.requests.close()

    def _usage(self) -> tuple[float, int]:
        """The bytes in use, and the number of processes."""
        total, family = 0, []
        with contextlib.suppress(psutil.Error):
            family = [self.root, *self.root.children(recursive=True)]
        for process in family:
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        return total, len(family)

    def _send(self, request: bytes) -> None:
        with contextlib.suppress(OSError, ValueError):
            self.requests.write(request)
            self.requests.flush()

    def ask(self, *request: Any) -> Iterator[dict[str, Any]]:
        """The messages that a request brings, up to the one that says that it is done."""
        # From a thread, since a worker that has stopped listening would block the write.
        threading.Thread(target=self._send, args=(pickle.dumps(request),), daemon=True).start()
        return self._messages(self.limits.seconds)

    def _messages(self, seconds: float) -> Iterator[dict[str, Any]]:
        # Time is counted in waits, so that a stall in the grader is never charged to a student.
        waited, clocks = 0.0, 0
        self.wanted.release()
        while waited < seconds:
            if self.stop.is_set():
                raise KeyboardInterrupt
            if time.monotonic() > self.end:
                raise Fatal(
                    f"was still running when the notebook's {self.limits.in_all:.0f} s were up"
                )
            message = self._receive()
            if message is None:
                waited += TICK
                continue
            if "done" in message:
                return
            waited += TICK / 1000  # so that a flood of messages also comes to an end
            if (message.get("input") == 0 or "seen" in message) and clocks < MOST_CLOCKS:
                waited, clocks = 0, clocks + 1
            yield message
            self.wanted.release()
        raise Fatal(f"ran for more than {seconds:g} s")

    def _receive(self) -> dict[str, Any] | None:
        """The next message, or None if a tick goes by without one."""
        too_much = Fatal(f"used more than {self.limits.megabytes} MB of memory")
        try:
            line = self.lines.get(timeout=TICK)
        except queue.Empty:
            memory, processes = self._usage()
            if memory - self.baseline > self.limits.megabytes * 1e6 or processes > MAX_PROCESSES:
                raise too_much from None
            return None
        if b'"error": "MemoryError' in line:  # what it grabbed may still be held
            raise too_much
        try:
            return dict(json.loads(line))
        except (ValueError, TypeError, RecursionError):
            raise Fatal("ended its Python process") from None
