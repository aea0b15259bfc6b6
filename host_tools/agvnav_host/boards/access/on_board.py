"""Runs on the board while it is being flashed. It is sent as source, so it is kept short."""

import binascii
import hashlib
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FOLDER = 0x4000


def survey(path: str, found: "Any", mode: int = 0) -> None:
    """Add the size and digest of every file at or under `path` to `found`."""
    try:
        mode = mode or os.stat(path)[0]
    except OSError:
        return
    if mode & _FOLDER:
        for entry in os.ilistdir(path):  # type: ignore[attr-defined]
            survey(path + "/" + entry[0], found, entry[1])
        return
    size, digest = 0, hashlib.sha256()
    with open(path, "rb") as stream:
        while piece := stream.read(1024):
            size += len(piece)
            digest.update(piece)
    found[path] = size, digest.digest()[:8]


def receive(path: str, size: int, chunk: int, expected: int) -> None:
    # Base64 keeps Ctrl-C working, and a chunk is asked for only once the last is written.
    crc = 0
    with open(path, "wb") as stream:
        for done in range(0, size, chunk):
            buffer = bytearray((min(chunk, size - done) + 2) // 3 * 4)
            sys.stdout.write(".")
            sys.stdin.buffer.readinto(buffer)  # type: ignore[union-attr]
            piece = binascii.a2b_base64(buffer)
            crc = binascii.crc32(piece, crc)
            stream.write(piece)
    if crc != expected:
        raise ValueError(path + " was damaged on the way")


def make_folder(path: str) -> None:
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)


def remove(path: str) -> None:
    # With its folders once they are empty, because even an empty one hides a package in /lib.
    os.remove(path)
    while (path := path[: path.rfind("/")]) and not os.listdir(path):
        os.rmdir(path)
