"""The unchanged driver, against the physics model."""

from functools import partial

import pytest

from agvnav.planning import MapError
from agvnav.planning.costs import Costs
from agvnav_host.boards.settings.reading import read_settings
from agvnav_host.files.bundled import bundled_path
from agvnav_host.fleet.hub import LISTEN_MS
from agvnav_host.fleet.jobs.job import checked_job
from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.reading import read_floor
from agvnav_host.simulation.wheeled_body import WheeledBody
from agvnav_host.simulation.world import Setup, World
from agvnav_host.vehicles import wording
from support.fleets import E, N, errands, finish, layout_of
from support.validator import faults_in

PICO, ESP32 = (
    read_settings(bundled_path(f"examples/{n}.toml")) for n in ("pico-w", "esp32-devkit")
)
LOOP = layout_of("........", ".######.", "C.......", "#S#####P")
PERIOD_MS = 10


class Rig:
    """One vehicle under a hub, sent along the top of LOOP."""

    def __init__(self, jobs=None, poses=(((0, 0), E),), settings=PICO):
        jobs = errands(LOOP, agv1=[(7, 0)]) if jobs is None else jobs
        self.world = World(LOOP, Setup(poses, jobs, body=partial(WheeledBody, settings, 0)))
        self.vehicle = self.world.vehicles["agv1"]
        self.model = self.vehicle.body.model
        self.drive = self.vehicle.controller.drive
        self.agv = self.vehicle.controller.maps.agv

    @property
    def is_powered(self):
        return any(self.model.duties.values())

    def wait(self, ms):
        self.world.run_until(self.world.now + ms)
        self.vehicle.body.advance(self.world.now)

    def until(self, condition, limit_ms=120_000):
        deadline = self.world.now + limit_ms
        while not condition():
            assert self.world.now < deadline
            self.wait(PERIOD_MS)

    def cruise(self):
        self.until(lambda: self.model.x > 2300)
        assert self.is_powered and self.model.wheels[0].ground_speed > 900

    def alert(self):
        self.wait(max(1500, LISTEN_MS + 1000 - self.world.now))
        return self.world.hub.alerts.of_vehicle().get("agv1", "")

    def stops_for(self, name, within_ms):
        """The motors are off in the very step that notices, and the hub hears why."""
        self.until(lambda: self.drive.motion.fault, within_ms)
        assert not self.is_powered
        assert f"has a fault, {name}:" in self.alert() and not self.is_powered
        assert wording.state_name(self.agv.state) == "fault"


@pytest.mark.parametrize("settings", [PICO, ESP32], ids=["pico", "esp32"])
def test_a_thousand_cells_with_turns_and_shelves(settings):
    body = partial(WheeledBody, settings, 1)
    world = World(Layout(read_floor("warehouse")), Setup(1, "shelves", body=body))
    vehicle = world.vehicles["agv1"]
    agv = vehicle.controller.maps.agv
    while agv.pilot.odometer < 1000:
        world.run_until(world.now + 500)
        assert not agv.pilot.drive.fault
        if not agv.pilot.drive.busy:
            assert divmod(agv.pilot.route.cell, 40)[::-1] == vehicle.body.cell
    assert vehicle.body.max_offset_mm < 50 and vehicle.body.turns > 100
    assert len(world.recording.handlings) > 10 and faults_in(world.recording) == []


def test_grants_are_safe_in_a_crowd_with_a_bad_radio():
    layout = layout_of(*["......"] * 2, "..##..", *["......"] * 2)
    world = World(layout, Setup(8, loss=0.3, body=partial(WheeledBody, PICO, 2)))
    world.at(40_000, world.stop_hub)
    world.at(50_000, world.start_hub)
    world.run_until(180_000)
    assert faults_in(world.recording) == [] and len(world.finished) > 20


def test_simulate_reports_the_offset(agvnav):
    run = ("simulate", "warehouse", "--vehicles", 2, "--minutes", 1, "--drive", "differential")
    assert 0 < agvnav(*run, "--json").objects[0]["max_offset_mm"] < 50
    assert "this chassis needs" in agvnav(*run, "--cell-size", 0.3, status=2).stderr


def test_a_free_vehicle_keeps_its_speed():
    rig = Rig()
    rig.until(lambda: rig.model.x > 1000)
    while rig.model.x < 6000:
        assert rig.drive.motion.speed == 1000
        rig.wait(PERIOD_MS)


def test_with_its_loop_stalled_it_stops_on_the_centre_that_it_announced():
    rig = Rig()
    rig.cruise()
    rig.world.run_until(rig.world.now)
    announced = rig.agv.pilot.route.cell + rig.drive.stopping
    rig.vehicle.body.advance(rig.world.now + 8000)
    assert abs(rig.model.x - 1000 * announced) < 50 and not rig.is_powered


def test_an_emergency_stop_is_latched_until_resumed():
    rig = Rig()
    rig.cruise()
    rig.model.stop_is_pressed = True
    rig.stops_for("emergency stop", PERIOD_MS)
    assert rig.agv.resume() != 0
    rig.model.stop_is_pressed = False
    assert "fault, emergency stop" in rig.alert() and not rig.is_powered
    assert rig.agv.resume() == 0
    finish(rig.world, 1)
    assert abs(rig.model.x - 7000) < 50


def test_placing_does_not_clear_an_emergency_stop():
    rig = Rig()
    rig.model.stop_is_pressed = True
    rig.wait(100)
    rig.model.stop_is_pressed = False
    rig.world.place("agv1")
    assert "fault, emergency stop" in rig.alert()


@pytest.mark.parametrize(
    ("name", "is_torn", "within_ms"),
    [
        ("line lost", lambda x, y: 2500 < x < 2900, 400),
        ("crossing missed", lambda x, y: 2950 < x < 3050 and abs(y) > 13, 800),
    ],
)
def test_torn_tape_stops_it_until_it_is_placed(name, is_torn, within_ms):
    rig = Rig()
    rig.cruise()
    rig.model.is_torn = is_torn
    rig.stops_for(name, within_ms)
    rig.agv.resume()
    assert "does not know where it is" in rig.alert() and not rig.is_powered
    rig.model.is_torn = lambda x, y: False
    rig.world.place("agv1")
    finish(rig.world, 1)


@pytest.mark.parametrize("moving", [True, False])
def test_a_stalled_wheel(moving):
    rig = Rig()
    rig.cruise() if moving else rig.until(lambda: rig.is_powered)
    rig.model.wheels[1].is_jammed = True
    rig.stops_for("wheel stalled", 100 if moving else 600)


def test_a_reversed_encoder_cannot_make_it_run_away():
    rig = Rig()
    rig.model.wheels[0].strength = -1
    rig.until(lambda: rig.is_powered)
    rig.stops_for("wheel stalled", 400)
    assert abs(rig.model.x) < 150


def test_a_jammed_lift_times_out_and_can_be_tried_again():
    rig = Rig([checked_job(LOOP, "j", "shelves", (1, 3), None, 0, None)], [((1, 2), N)])
    rig.model.lift_is_jammed = True
    rig.until(lambda: rig.drive.motion.lifting)
    rig.stops_for("lift timed out", 5000 + 2 * PERIOD_MS)
    rig.model.lift_is_jammed = False
    rig.agv.resume()
    finish(rig.world, 1)


def test_a_starved_control_step_stops_the_motors():
    rig = Rig()
    rig.cruise()
    rig.model.timer_runs = False
    rig.wait(70)
    rig.model.timer_runs = True
    rig.stops_for("motor control starved", PERIOD_MS)


def test_a_crash_in_the_control_step_stops_the_motors(monkeypatch):
    rig = Rig()
    rig.cruise()
    monkeypatch.setattr(rig.drive.motion.tracker, "steer", lambda speed: 1 // 0)
    with pytest.raises(ZeroDivisionError):
        rig.wait(PERIOD_MS)
    assert not rig.is_powered and rig.drive.motion.lost


@pytest.mark.parametrize("doing", ["nothing", "run", "turn"])
@pytest.mark.parametrize("push", [(200, 200), (-200, -200), (200, -200)])
def test_a_vehicle_that_is_pushed_during_an_emergency_stop_knows_it(doing, push):
    rig = Rig([] if doing == "nothing" else None, [((0, 2), N)])
    motion = rig.drive.motion
    rig.until(lambda: {"nothing": 1, "run": motion.speed > 500, "turn": motion.turning}[doing])
    rig.model.stop_is_pressed = True
    rig.wait(1500)
    for wheel, distance in zip(rig.model.wheels, push, strict=True):
        wheel.turned_mm += distance
    rig.model.stop_is_pressed = False
    rig.wait(500)
    rig.agv.resume()
    assert "does not know where it is" in rig.alert() and not rig.is_powered


def test_a_paused_vehicle_stays_when_its_obstacle_is_cleared():
    rig = Rig()
    rig.cruise()
    rig.model.sees_an_obstacle = True
    rig.wait(500)
    rig.agv.pause()
    rig.wait(500)
    rig.model.sees_an_obstacle = False
    rig.wait(1000)
    assert not rig.is_powered
    rig.agv.resume()
    finish(rig.world, 1)


def test_a_pushed_map_with_cells_too_small_for_the_chassis_is_refused():
    with pytest.raises(MapError, match="needs cells of 616 to 5000 mm"):
        Rig().drive.use_map(Costs({"cell_mm": 400}))


def test_an_obstacle_makes_it_wait_and_then_sends_others_round():
    rig = Rig(poses=[((0, 0), E), ((0, 2), N)])
    rig.cruise()
    rig.model.sees_an_obstacle = True
    rig.wait(PERIOD_MS)
    assert not rig.is_powered and rig.alert() == ""
    rig.wait(4000)
    assert "obstacle in 3,0" in rig.alert() and rig.world.hub.loads[3] == -1
    rig.world.operations.submit_file(errands(LOOP, agv2=[(7, 1)]), rig.world.now)
    finish(rig.world, 1)
    assert not rig.is_powered
    rig.model.sees_an_obstacle = False
    finish(rig.world, 2)


def test_on_a_low_battery_it_finishes_its_job_and_goes_to_charge():
    rig = Rig(errands(LOOP, agv1=[(7, 0), (5, 0)]))
    rig.model.charge = 0.35
    rig.cruise()
    rig.model.charge = 0.1
    finish(rig.world, 1)
    rig.until(lambda: rig.model.on_a_charger and not rig.drive.busy)
    assert rig.world.operations.vehicles(rig.world.now)[0]["battery_low"]
    assert len(rig.world.finished) == 1
    rig.model.charge = 0.95
    finish(rig.world, 2)


def test_without_a_hub_it_goes_to_the_charger_in_its_settings():
    rig = Rig([])
    rig.world.stop_hub()
    rig.vehicle.controller.charger = [0, 2]
    rig.model.charge = 0.1
    rig.agv.goto(1, 3, 0, 0, 0)
    rig.until(lambda: rig.model.x > 2950)
    rig.until(lambda: rig.model.on_a_charger and not rig.drive.busy)


def test_it_stops_before_it_writes_to_flash_to_join_a_fleet():
    rig = Rig([])
    rig.world.stop_hub()
    rig.agv.goto(1, 7, 0, 0, 0)
    rig.cruise()
    store, busy_at_writes = rig.vehicle._store, []
    store.set_in_fleet = lambda _: busy_at_writes.append(rig.drive.busy)
    rig.world.start_hub()
    rig.until(lambda: rig.model.x > 6950)
    assert busy_at_writes == [False]
