"""Tells a crash in terms of the source, and keeps its cause for after the restart."""

import io
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    # For each merged module: the line after which each source file begins, and its name.
    Offsets = Mapping[str, Sequence[tuple[int, str]]]

_CRASH_NOTE = "/crash.txt"
_FRAME = '  File "'


def report(error: Exception) -> None:
    printed = io.StringIO()
    sys.print_exception(error, printed)  # type: ignore[attr-defined]
    offsets = __import__("agvnav.lines").lines.OFFSETS  # written by `agvnav flash`
    lines = [in_source_terms(line, offsets) for line in printed.getvalue().strip().split("\n")]
    print("\n".join(lines))
    with open(_CRASH_NOTE, "w") as note:
        note.write(cause_in(lines))


def in_source_terms(line: str, offsets: "Offsets") -> str:
    """A frame of a traceback becomes `  at FILE:LINE`. Other lines stay as they are."""
    if not line.startswith(_FRAME) or '", line ' not in line:
        return line
    file, rest = line[len(_FRAME) :].split('", line ', 1)
    number = merged = int(rest.split(",")[0])
    for offset, source in offsets.get(file, ()):
        if offset < merged:
            file, number = source, merged - offset
    return f"  at {file}:{number}"


def cause_in(lines: "list[str]") -> str:
    """The place comes first, as a long message is cut short."""
    frames = [at for at, line in enumerate(lines) if line.startswith("  at ")]
    if not frames:
        return "a crash: " + lines[-1][:120]
    return f"a crash {lines[frames[-1]].strip()}: {lines[frames[-1] + 1][:120]}"
