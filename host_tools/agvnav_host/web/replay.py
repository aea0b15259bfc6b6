"""Joins the page's sources and a run into one file."""

import base64
import gzip
import html
import json
from importlib.resources import files
from pathlib import Path
from string import Template

from agvnav_host.files.writing import replacing
from agvnav_host.simulation.recording import Recording
from agvnav_host.web.packing import pack

_SHARED = ("palette", "elements", "legend", "camera", "gestures", "floor", "fleet")
_SCRIPTS = (
    *(f"shared/{name}" for name in _SHARED),
    "replay/run",
    "replay/sidebar",
    "replay/player",
)


def save_replay(path: Path, recording: Recording, start_ms: int = 0) -> None:
    """The page opens at `start_ms`."""
    # Base64 has no character that could end its script element, whatever the names inside hold.
    packed = json.dumps(pack(recording, start_ms), separators=(",", ":")).encode()
    page = Template(_source("replay/page.html")).substitute(
        title=html.escape(recording.title or recording.floor.name),
        style=_source("shared/page.css") + _source("replay/page.css"),
        run=base64.b64encode(gzip.compress(packed, compresslevel=6, mtime=0)).decode(),
        script="\n".join(_source(f"{name}.js") for name in _SCRIPTS),
    )
    with replacing(path) as temporary:
        # A title made from a file name that is not UTF-8 holds lone surrogates.
        temporary.write_bytes(page.encode(errors="replace"))


def _source(name: str) -> str:
    return files("agvnav_host.web").joinpath(f"static/{name}").read_text(encoding="utf-8")
