"""Takes one vehicle through an update: sends it, hears the new firmware, and says to keep it."""

import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from hashlib import sha256

from agvnav.protocol import codes, messages, sealing
from agvnav_host import wording
from agvnav_host.boards.memory import too_full_to_update
from agvnav_host.boards.updating.description import describe
from agvnav_host.boards.updating.package import Package, Wish, package_for
from agvnav_host.client.conversation import (
    CHUNK_BYTES,
    Conversation,
    NoAnswer,
    Refused,
    retry_after,
)
from agvnav_host.client.links.base import Link
from agvnav_host.client.links.serial import SerialLink
from agvnav_host.errors import AgvnavError

Progress = Callable[[str, float], None]  # a stage, and the share of it that is done

_RESTARTS_S = 150  # for it to go back and be heard again, besides the trial
_OUTAGE_S = 20  # of the link, which sending rides out


class Installer:
    """`address` is a vehicle's name on a broker, or a serial port."""

    def __init__(self, link: Link, address: str, timeout: float, progress: Progress) -> None:
        self._link, self._timeout, self._progress = link, timeout, progress
        self._talk = Conversation(link, address, timeout)
        self._is_serial = isinstance(link, SerialLink)
        self._said = wording.introduction(self._talk.greet()[0])
        self.name = self._said.name if self._is_serial else address
        self.version = self._said.firmware
        self._key, self._sent = b"", 0

    def check_it_takes_updates(self) -> None:
        if self._said.has is None:
            raise AgvnavError(
                f"{self.name} has agvnav {self.version}, which takes no updates. It needs the USB "
                "cable once more: set AGVNAV_UPDATE_KEY, and run `agvnav flash`"
            )

    def is_at_rest(self) -> bool:
        status = self._talk.greet()[1]
        is_busy = status.state in (codes.DRIVING, codes.WORKING) or status.flags & codes.CARRYING
        return not (is_busy or status.outcome == codes.RUNNING)

    def prepare(self, wish: Wish) -> Package:
        identity, status = self._talk.greet()
        if shortage := too_full_to_update(self.name, identity.free_heap):
            raise AgvnavError(shortage)
        if wish.floor and wish.floor.checksum != status.map:
            raise AgvnavError(f"{self.name} has another map than --map: `agvnav push map` first")
        self._progress("checking", 0)
        description = describe(self._talk, self.name, wish.secret)
        self._key = description.key
        return package_for(description, wish)

    def install(self, package: Package, trial_s: int) -> None:
        had_trouble = self._present_trouble()
        session = self._talk.status.session
        try:
            self._send(package)
        except NoAnswer as error:
            raise AgvnavError(f"{error}. {self.name} keeps the firmware that it has") from None
        deadline = time.monotonic() + trial_s + _RESTARTS_S + 2 * self._timeout
        names = dict.fromkeys(
            [self._talk.address] if self._is_serial else [package.name, self.name]
        )
        while time.monotonic() < deadline:
            self._progress("restarting", 0)
            for address in names:
                with suppress(NoAnswer):
                    if self._follow(address, session, package, had_trouble):
                        return
        raise AgvnavError(
            f"{self.name} has not been heard since it restarted. Unless it was told to keep the "
            "update, it goes back by itself: ask with `agvnav status`"
        )

    def bar_to_the_next(self, name: str) -> str:
        """Why the vehicle, as it now is, would refuse another update; or nothing."""
        try:
            return too_full_to_update(name, self._talk.greet()[0].free_heap)
        except AgvnavError:
            return ""  # the update is kept all the same

    def _send(self, package: Package) -> None:
        total, done = sum(map(len, package.files.values())), 0
        for number, data in package.files.items():
            nonce, token = secrets.token_bytes(sealing.NONCE_BYTES), secrets.token_bytes(4)
            self._talk.ask(lambda: messages.HELLO, _is_a_status, _OUTAGE_S)
            sign = partial(_signed, self._key, nonce + sha256(data).digest())
            self._talk.command(codes.TAKE_FILE, number, amount=len(data), checksum=token, tail=sign)
            sealed = sealing.cipher(sealing.stream_key(self._key, nonce), 0, data)
            report = partial(self._report, done, total)
            try:
                self._talk.send_file(sealed, token, report, _OUTAGE_S)
            except (NoAnswer, Refused) as error:
                # Its last answer may have been lost as it restarted.
                is_lost = isinstance(error, NoAnswer) or error.result == codes.STALE
                if not is_lost or total - self._sent > CHUNK_BYTES:
                    raise
            done += len(data)

    def _report(self, done: int, total: int, sent: int) -> None:
        self._sent = done + sent
        self._progress("sending", self._sent / total)

    def _follow(self, address: str, old_session: int, package: Package, had_trouble: bool) -> bool:
        """True once it has kept the update. Raises if it has gone back."""
        health = self._hear_of(address)
        if not health or health.session == old_session:
            return False
        if health.cause == codes.UPDATED:
            return True
        if health.cause != codes.ON_TRIAL:
            is_told = health.mishap_session == health.session
            why = wording.printable(health.tail) if is_told else "restarted, and has not updated"
            raise AgvnavError(f"{self.name} {why}")
        self._talk = Conversation(self._link, address, self._timeout)
        # Over a cable, a network that was down before and is not changed is no fault of the update.
        if self._present_trouble() and (package.changes_its_network or not had_trouble):
            time.sleep(1)
            return False
        with suppress(Refused):  # such as while its lift comes down
            self._talk.command(codes.KEEP, tail=partial(_signed, package.key, b""))
        return False

    def _hear_of(self, address: str) -> messages.Health | None:
        link, until = self._link, time.monotonic() + retry_after(self._timeout)
        try:
            link.send(address, messages.HELLO)
            while (wait := until - time.monotonic()) > 0:
                heard = link.receive(wait)
                message = messages.decode(heard[1]) if heard and heard[0] == address else None
                if isinstance(message, messages.Health):
                    time.sleep(0.2)
                    return message
        except AgvnavError:  # a board that resets drops its USB port for a moment
            time.sleep(1)
            with suppress(AgvnavError):
                link.reopen()
        return None

    def _present_trouble(self) -> bool:
        """Besides what it tells of how it last started."""
        trouble, health = wording.introduction(self._talk.greet()[0]).trouble, self._talk.health
        is_fresh = health and health.mishap_session == health.session
        return bool(
            trouble.removeprefix(wording.printable(health.tail) if health and is_fresh else "")
        )


def _signed(key: bytes, tail: bytes, head: tuple[int, int, int, int, int]) -> bytes:
    return tail + sealing.signature(key, head, tail)


def _is_a_status(message: object) -> bool:
    return isinstance(message, messages.Status)
