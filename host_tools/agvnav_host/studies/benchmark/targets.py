"""Where a batch of queries can be timed: desktop MicroPython, or a board."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from agvnav_host.boards.access.detection import check_mpy, detect
from agvnav_host.boards.access.files import BoardFiles
from agvnav_host.boards.access.repl import BoardError, Repl, connect
from agvnav_host.boards.build.compiling import NATIVE_MODULE, compile_units, write_files
from agvnav_host.desktop import micropython
from agvnav_host.desktop.planning import printing
from agvnav_host.desktop.scripts import plan_batch, textbook

# Given a script in the batch's folder and its further arguments, returns its lines.
# Raises MemoryError.
Run = Callable[..., list[str]]

_SCRIPTS = (Path(plan_batch.__file__), Path(textbook.__file__))
_DESKTOP_HEAP = 2**30  # so that no collection falls inside the textbook's timing
_BOARD_FOLDER = "/agvnav-bench"
_LONGEST_QUERY_S = 600


@contextmanager
def on_desktop(folder: Path) -> Iterator[Run]:
    micropython.install(folder, micropython.link_scripts(*_SCRIPTS))

    def run(script: str, *arguments: int) -> list[str]:
        command = ["-c", printing(script, str(folder), *arguments)]
        return list(micropython.output_of(folder, command, _DESKTOP_HEAP))

    yield run


@contextmanager
def on_board(folder: Path, device: str) -> Iterator[Run]:
    """Works in a folder of its own, removes that, and restarts whatever the board was running."""
    with connect(device) as repl:
        repl.break_in()
        try:
            _upload(repl, folder)
            yield lambda script, *arguments: _run_on_board(repl, script, arguments)
        finally:
            repl.break_in()
            files = BoardFiles(repl)
            for path in files.survey([_BOARD_FOLDER]):
                files.remove(path)
            repl.restart()


def _upload(repl: Repl, folder: Path) -> None:
    board = detect(repl)
    compiled = compile_units(micropython.link_scripts(*_SCRIPTS), board.profile.architecture)
    check_mpy(board, compiled[NATIVE_MODULE])
    write_files(folder, compiled)
    files = BoardFiles(repl)
    for file in sorted(filter(Path.is_file, folder.rglob("*"))):
        path = f"{_BOARD_FOLDER}/{file.relative_to(folder).as_posix()}"
        files.write(path, file.read_bytes(), lambda sent: None)


def _run_on_board(repl: Repl, script: str, arguments: tuple[int, ...]) -> list[str]:
    repl.break_in()  # for an empty heap
    try:
        repl.run(
            f"import sys\nsys.path.insert(0,{_BOARD_FOLDER!r})\nimport {script}\n"
            f"lines={script}.answers({_BOARD_FOLDER!r},*{arguments!r})"
        )
        return repl.run("for line in lines:print(line)", _LONGEST_QUERY_S).decode().splitlines()
    except BoardError as error:
        if "MemoryError" in str(error):
            raise MemoryError from error
        raise
