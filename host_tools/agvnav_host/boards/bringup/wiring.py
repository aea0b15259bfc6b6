"""On a stand: does each pin do what the settings say?"""

from typing import Any

from agvnav_host.boards.bringup.parties import Person
from agvnav_host.vehicles.chassis import mm_per_count

_SIDES = ("left", "right")
_WHEEL_ANSWERS = ("left-forward", "left-backward", "right-forward", "right-backward", "neither")
_GENTLE_PERCENT = 35
_SPIN_MS = 1000
_MOVED_MM = 20
_LIFT_NUDGE_MS = 400


class WiringCheck:
    """`probe` is the firmware's `Probe`, or stands for one."""

    def __init__(self, probe: Any, settings: dict[str, Any], person: Person) -> None:
        self.problems = 0
        self._probe = probe
        self._settings = settings
        self._pins = settings["pins"]
        self._person = person

    def run(self) -> None:
        self._person.do("Put the vehicle on a stand, wheels free, and release the emergency stop")
        self._check_switch("emergency_stop", "Press the emergency stop", "Release it")
        if self.problems:
            self._person.tell("no motor is tried until the emergency stop works", False)
            return
        if "obstacle" in self._pins:
            self._check_switch("obstacle", "Hold the bumper, or block the sensor", "Let go")
        self._check_line()
        for side in range(2):
            self._check_wheel(side)
        if "lift_motor" in self._pins:
            self._check_lift()
        if "battery" in self._pins:
            self._check_battery()
        if not self.problems:
            self._measure_top_speed()

    def _report(self, part: str, problem: str | None) -> None:
        self.problems += bool(problem)
        self._person.tell(f"{part}: {problem or 'right'}", not problem)

    def _check_switch(self, name: str, press: str, release: str) -> None:
        before = self._probe.sense()
        self._person.do(press)
        pressed = self._probe.sense()
        self._person.do(release)
        switches = ("emergency_stop", "obstacle", "lift_up", "lift_down")
        changed = [switch for switch in switches if before[switch] != pressed[switch]]
        problem = None
        if name not in changed:
            problem = f"it is wired to pins.{changed[0]}" if changed else "nothing changed"
        elif not pressed[name]:
            cure = (
                "change obstacle_level" if name == "obstacle" else "use its normally closed contact"
            )
            problem = f"it reads the wrong way round: {cure}"
        elif self._probe.sense()[name]:
            problem = "it still reads as pressed"
        self._report(name, problem)

    def _check_line(self) -> None:
        gpios = self._pins["line"]
        self._person.do("Hold bare floor under the sensor bar, at its working height")
        bare = self._probe.sense()["line"]
        found = []
        for sensor in range(1, len(gpios) + 1):
            self._person.do(f"Hold tape under sensor {sensor} alone, from the vehicle's left")
            changed = self._probe.sense()["line"] ^ bare
            found.append(gpios[changed.bit_length() - 1] if changed.bit_count() == 1 else None)
        problem = None
        if None in found:
            problem = f"sensor {found.index(None) + 1} does not switch, or not alone"
        elif found != gpios:
            problem = f"the sensors are in another order: set line = {found}"
        elif bare:
            problem = "bare floor reads as tape: change line_level, or adjust the sensors"
        self._report("line", problem)

    def _check_wheel(self, side: int) -> None:
        name = _SIDES[side]
        self._person.do(f"Watch the wheels: {name}_motor will run for a second")
        counts = self._probe.spin(side, _GENTLE_PERCENT, _SPIN_MS)
        seen = self._person.choose("Which wheel turned, and which way?", _WHEEL_ANSWERS)
        if seen == "neither":
            self._report(f"{name}_motor", "nothing turned: check its power and its bridge")
            return
        wheel, _, way = seen.partition("-")
        problems = [f"it turns the {wheel} wheel: swap left_motor and right_motor"] * (
            wheel != name
        )
        problems += ["it runs backward: swap its two GPIOs"] * (way == "backward")
        self._report(f"{name}_motor", "; ".join(problems))

        travel = [count * mm_per_count(self._settings["chassis"]) for count in counts]
        counted = max(range(2), key=lambda at: abs(travel[at]))
        if abs(travel[counted]) < _MOVED_MM:
            problems = ["it counts nothing: check its power and both channels"]
        else:
            swapped, is_reversed = (
                _SIDES[counted] != wheel,
                (travel[counted] > 0) != (way == "forward"),
            )
            problems = ["swap left_encoder and right_encoder"] * swapped
            problems += [
                f"it counts backward: swap {self._pins[_SIDES[counted] + '_encoder']}"
            ] * is_reversed
        self._report(f"{wheel}_encoder", "; ".join(problems))

    def _check_lift(self) -> None:
        probe = self._probe
        self._person.do("Make sure that the lift is down, and stand clear of it")
        timeout_ms = self._settings["chassis"]["lift_timeout_ms"]

        def switches() -> tuple[int, int]:
            inputs = probe.sense()
            return inputs["lift_up"], inputs["lift_down"]

        if (start := switches()) != (0, 1):
            swapped = "swap lift_up and lift_down, or use the normally closed contacts"
            self._report(
                "lift", swapped if start == (1, 0) else "lift_down alone must read pressed"
            )
            return
        probe.lift(1, _LIFT_NUDGE_MS)  # briefly, in case it pushes against its stop
        if switches()[1]:
            self._report("lift", "it does not rise: check its power, or swap lift_motor's GPIOs")
            return
        probe.lift(1, timeout_ms)
        if switches() != (1, 0):
            self._report("lift", f"lift_up was not reached in {timeout_ms} ms")
            return
        probe.lift(-1, timeout_ms)
        self._report("lift", None if switches() == (0, 1) else "it does not come down")

    def _check_battery(self) -> None:
        battery = self._settings["battery"]
        measured = self._probe.sense()["battery"] * battery["divider"]
        is_plausible = 0.7 * battery["low_mv"] < measured < 1.2 * battery["charged_mv"]
        self._report(
            f"battery, {measured / 1000:.1f} V", None if is_plausible else "check the divider"
        )

    def _measure_top_speed(self) -> None:
        self._person.do("Each wheel will now run at full speed")
        slower = min(self._probe.spin(side, 100, _SPIN_MS)[side] for side in range(2))
        speed = slower * mm_per_count(self._settings["chassis"]) * 1000 / _SPIN_MS
        self._person.tell(f"for [chassis]:  top_speed_mm_s = {speed:.0f}")
