"""The two parties to a bring-up: the probe on the board, and the person beside it."""

from typing import Any, Protocol

from agvnav_host.boards.access.repl import BoardError, Repl
from agvnav_host.errors import AgvnavError

_LOAD = """
import json, time
from agvnav.board.pins import BoardPins
from agvnav.clock import ticks_ms
from agvnav.drives.differential.probe import Probe
from agvnav.planning import read_header
settings = json.load(open("/settings.json"))
cell_mm = read_header(open("/floor.agvmap", "rb")).costs.settings["cell_mm"]
def wait(ms):
    time.sleep_ms(ms)
    return ticks_ms()
probe = Probe(BoardPins(), settings, wait)
"""
_LONGEST_ACTION_S = 600


class Person(Protocol):
    def do(self, request: str) -> None:
        """Returns once it is done."""

    def choose(self, question: str, answers: tuple[str, ...]) -> str: ...

    def tell(self, finding: str, is_good: bool = True) -> None: ...


class BoardProbe:
    """Calls the methods of the firmware's `Probe` through the REPL."""

    def __init__(self, repl: Repl) -> None:
        self._repl = repl
        try:
            repl.run(_LOAD)
        except BoardError as error:
            raise AgvnavError(
                f"flash the board with a differential drive's --config first ({error})"
            ) from error
        self.settings: dict[str, Any] = repl.evaluate("settings")
        self.cell_mm: int = repl.evaluate("cell_mm")

    def __getattr__(self, method: str) -> Any:
        def call(*arguments: object) -> Any:
            return self._repl.evaluate(f"probe.{method}(*{arguments!r})", _LONGEST_ACTION_S)

        return call
