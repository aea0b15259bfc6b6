"""The hub's terminal: a live table with a prompt below it, or a plain log when redirected."""

import queue
import signal
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Self

from rich.console import Console, Group
from rich.table import Table
from rich.text import Text

from agvnav_host.service.operator import USAGE
from agvnav_host.service.overview import Line

_RECENT_EVENTS = 5
_SAVE_CURSOR, _RESTORE_CURSOR, _HOME, _CLEAR_LINE = "\x1b7", "\x1b8", "\x1b[H", "\x1b[K"


class Terminal:
    def __init__(self, log_to_stderr: bool) -> None:
        self._console = Console(stderr=log_to_stderr, highlight=False)
        self._is_live = self._console.file.isatty() and not log_to_stderr
        self._events: deque[str] = deque(maxlen=_RECENT_EVENTS)
        self._alerts: set[str] = set()
        self._typed: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._prompt_row = 0

    def __enter__(self) -> Self:
        if hasattr(signal, "SIGTTIN") and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # or reading would stop a background hub
        threading.Thread(target=self._read, daemon=True).start()
        self._is_live = self._is_live and self._console.set_alt_screen(True)
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_live:
            self._console.set_alt_screen(False)

    def typed(self) -> str | None:
        if self._typed.empty():
            return None
        self._prompt_row = 0
        return self._typed.get().strip()

    def tell(self, event: str) -> None:
        self._events.append(f"{time.strftime('%H:%M:%S')} {event}")
        if not self._is_live:
            print(self._events[-1], file=self._console.file, flush=True)

    def show(self, headline: str, lines: list[Line], link_trouble: str) -> None:
        alerts = {f"{line.vehicle}: {line.alert}" for line in lines if line.alert}
        alerts |= {f"link: {link_trouble}"} if link_trouble else set()
        for alert in sorted(alerts - self._alerts):
            self.tell(alert)
        if self._alerts and not alerts:
            self.tell("no more alerts")
        self._alerts = alerts
        if self._is_live:
            self._draw(headline, lines)

    def _draw(self, headline: str, lines: list[Line]) -> None:
        """Only the rows above the prompt are redrawn, so that typing is left alone."""
        rows = max(1, self._console.height - 2)
        room = max(1, rows - _RECENT_EVENTS - 5)
        table = Table(box=None, pad_edge=False)
        for name in Line._fields:
            table.add_column(name, no_wrap=name != "alert", max_width=20 if name == "job" else None)
        for line in lines[:room]:
            table.add_row(*map(Text, line), style="bold red" if line.alert else None)
        more = f"and {len(lines) - room} more" if len(lines) > room else ""
        with self._console.capture() as capture:
            events = (Text(event, "dim", no_wrap=True) for event in self._events)
            self._console.print(Group(Text(headline, "bold"), table, more, *events))
        text = (capture.get().splitlines() + [""] * rows)[:rows]
        screen = _SAVE_CURSOR + _HOME + "".join(f"{_CLEAR_LINE}{row}\r\n" for row in text)
        if self._prompt_row == rows + 1:
            screen += _RESTORE_CURSOR
        else:
            self._prompt_row = rows + 1
            screen += f"{_CLEAR_LINE}{USAGE} > "
        self._console.file.write(screen)
        self._console.file.flush()

    def _read(self) -> None:
        # Unbuffered, because Python cannot exit while a thread holds the lock of sys.stdin.
        with (
            suppress(OSError, ValueError, AttributeError),
            open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as stream,
        ):
            while line := stream.readline(200):
                self._typed.put(line.decode(errors="replace"))
