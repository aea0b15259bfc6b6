"""`agvnav update`, on the linked firmware under real MicroPython, with a real broker and hub."""

import hashlib
import hmac
import json
import subprocess
import time
from pathlib import Path

import pytest

import agvnav as firmware_package
from agvnav.protocol import codes, messages, sealing
from agvnav_host.api import Refused, Vehicle
from agvnav_host.boards import memory, update_keys
from agvnav_host.boards.build import contents
from agvnav_host.boards.settings import calibration
from agvnav_host.boards.settings.reading import read_settings
from agvnav_host.client.conversation import Conversation
from agvnav_host.client.links.serial import SerialLink
from agvnav_host.desktop import micropython
from agvnav_host.maps.floor import Floor
from support.broker import Broker
from support.echo_vehicle import eventually
from support.interpreters import needs_micropython
from support.real_fleets import start_hub
from support.robots import edited
from support.stand_in_board import StandInBoard
from support.updates import SECRET, half_way, pretend_a_later_version

pytestmark = needs_micropython

PICO, ESP32 = "Raspberry Pi Pico W with RP2040", "Generic ESP32 module with ESP32"
ROWS = ("cell_size: 0.1", "turn_time: 0.05", "", "C.....", "......", "C.....")
FLOOR = Floor(ROWS[3:], {"cell_mm": 100, "turn_time_ms": 50})
each_port = pytest.mark.parametrize("machine", [PICO, ESP32], ids=["rp2", "esp32"])


@pytest.fixture(autouse=True)
def secret(monkeypatch):
    monkeypatch.setenv(update_keys.VARIABLE, SECRET)


@pytest.fixture
def board(stack, saved, tmp_path):
    def start(text="", machine=PICO, name="agv1", floor=FLOOR, secret=SECRET, change=dict, **more):
        settings = read_settings(saved(f"{name}.toml", text)) | {"name": name}
        change(settings)
        (folder := tmp_path / name).mkdir()
        started = StandInBoard(folder, machine, settings, floor, secret=secret, **more)
        assert "is running" in stack.enter_context(started).boot()
        return started

    return start


@pytest.fixture
def broker(stack, tmp_path):
    return stack.enter_context(Broker(tmp_path))


def on_wifi(broker, password="the right one"):
    return f'[wifi]\nssid = "hall"\npassword = "{password}"\n[mqtt]\nbroker = "{broker.url}"\n'


def status_of(board):
    with Vehicle.on_serial(board.device, timeout=30) as vehicle:
        return vehicle.status()


def files_of(board):
    paths = [*board.folder.glob("lib/**/*.mpy"), board.folder / "settings.json"]
    return {path: path.read_bytes() for path in paths}


def replace_a_file(monkeypatch, path, change):
    real = contents.firmware_files
    monkeypatch.setattr(
        contents, "firmware_files", lambda *given: (files := real(*given)) | {path: change(files)}
    )


@each_port
def test_a_changed_gain_goes_over_a_cable_and_all_else_stays(agvnav, board, saved, machine):
    example, floor = "pico-w" if machine == PICO else "esp32-devkit", Floor(("...",))
    measure = lambda settings: calibration.adopt(settings, {"track_mm": 311})  # noqa: E731
    started = board(edited(example), machine, floor=floor, change=measure)
    link = ("--port", started.device)
    agvnav("place", "2,0,W", *link)
    config = saved("new.toml", edited(example, "name", "chassis.speed_gain = 3"))
    assert "1 of its files differed" in agvnav("update", *link, "--config", config).stdout
    stored = json.loads((started.folder / "settings.json").read_text())
    assert (stored["name"], stored["chassis"]["speed_gain"], stored["chassis"]["track_mm"]) == (
        "agv1",
        3,
        311,
    )
    eventually(lambda: status_of(started).state == "idle", lambda: status_of(started))
    assert (status_of(started).cell, status_of(started).heading) == ((2, 0), "W")
    assert not (started.folder / "agvnav-update").exists()
    assert "is up to date" in agvnav("update", *link).stdout


@pytest.mark.slow
def test_new_firmware_and_a_new_name_go_over_the_broker(agvnav, board, saved, broker, monkeypatch):
    started = board(on_wifi(broker))
    eventually(lambda: not status_of(started).trouble, str)
    pretend_a_later_version(monkeypatch)
    link = ("--broker", broker.url, "--vehicle", "agv1")
    agvnav("update", *link, "--config", saved("new.toml", 'name = "other"'))
    assert (status_of(started).name, status_of(started).firmware) == ("other", "9.9.9")
    assert "is up to date" in agvnav("update", *link[:3], "other").stdout


@pytest.mark.slow
@pytest.mark.parametrize("comes_back", [True, False])
def test_a_broker_stops_half_way(agvnav, board, broker, monkeypatch, comes_back):
    started = board(on_wifi(broker))
    eventually(lambda: not status_of(started).trouble, str)
    before = files_of(started)
    pretend_a_later_version(monkeypatch)
    to_come = half_way(monkeypatch, broker.restart if comes_back else broker.stop)
    if not comes_back:
        said = agvnav("update", "--broker", broker.url, status=1).stderr
        assert "agv1 keeps the firmware that it has" in said and files_of(started) == before
        broker.start()
        eventually(lambda: not status_of(started).trouble, str)
    assert "agv1 is updated" in agvnav("update", "--broker", broker.url).stdout
    assert not to_come and status_of(started).firmware == "9.9.9"


@pytest.mark.parametrize("by", ["broker", "cable"])
@pytest.mark.slow
def test_a_wrong_wifi_password_is_taken_back(agvnav, board, saved, broker, by):
    started = board(on_wifi(broker))
    agvnav("place", "2,0,W", "--port", started.device)
    before, config = files_of(started), saved("new.toml", on_wifi(broker, "wrong password"))
    link = ("--port", started.device) if by == "cable" else ("--broker", broker.url)
    said = agvnav("update", *link, "--config", config, "--trial", 2, status=1).stderr
    assert "agv1 went back from an update: Wi-Fi:" in said
    assert files_of(started) == before and status_of(started).cell == (2, 0)


@pytest.mark.parametrize(
    ("path", "change", "words"),
    [
        ("core.mpy", lambda files: b"M\x01 not a module", "failed the self-test"),
        ("board/start.mpy", lambda files: b"M\x01 not a module", "could not start"),
        (
            "board/boot.mpy",
            lambda files: files["/lib/agvnav/clock.mpy"],
            "a crash at agvnav/board/",
        ),
    ],
)
@pytest.mark.slow
def test_firmware_that_does_not_start_is_taken_back(
    agvnav, board, monkeypatch, path, change, words
):
    started = board()
    before = files_of(started)
    replace_a_file(monkeypatch, f"/lib/agvnav/{path}", change)
    assert words in agvnav("update", "--port", started.device, status=1).stderr
    assert files_of(started) == before and words in status_of(started).trouble


@pytest.mark.slow
def test_an_update_that_leaves_too_little_memory_is_taken_back(agvnav, board, saved):
    started = board(heap=400_000)
    ballast = "gc.collect()\nBALLAST = []\nwhile gc.mem_free() > 9000: BALLAST.append(bytes(900))"
    saved("custom_drive.py", f"from agvnav.drives.virtual import make_drive\nimport gc\n{ballast}")
    config = saved("new.toml", '[drive]\ntype = "custom"')
    said = agvnav("update", "--port", started.device, "--config", config, status=1).stderr
    assert "went back" in said and "memory" in said.lower()
    assert not (started.folder / "custom_drive.py").exists()


@pytest.mark.slow
def test_an_update_that_leaves_no_room_for_the_next_is_kept_and_says_so(
    agvnav, board, saved, monkeypatch
):
    started = board(heap=400_000)
    monkeypatch.setattr(memory, "_UPDATE_BYTES", status_of(started).free_heap - 20_000)
    saved("custom_drive.py", "from agvnav.drives.virtual import make_drive\nHEAVY = bytes(40_000)")
    link = ("--port", started.device)
    said = agvnav("update", *link, "--config", saved("new.toml", '[drive]\ntype = "custom"'))
    assert "is updated" in said.stdout and "an update needs" in said.stderr
    assert "an update needs" in agvnav("update", *link, status=1).stderr


def test_pins_are_checked_as_flash_does(agvnav, board, saved):
    started, config = board(), saved("new.toml", edited("pico-w", "obstacle = 25"))
    refusal = agvnav("update", "--port", started.device, "--config", config, status=2).stderr
    assert "new.toml, line" in refusal and "GPIO 25" in refusal


def test_without_its_key_nothing_is_written(agvnav, board, monkeypatch):
    started, keyless = board(), board(name="agv2", secret=None)
    assert "has no key" in agvnav("update", "--port", keyless.device, status=1).stderr
    monkeypatch.setenv(update_keys.VARIABLE, "another site's secret")
    assert "has another key" in agvnav("update", "--port", started.device, status=1).stderr
    monkeypatch.delenv(update_keys.VARIABLE)
    assert update_keys.VARIABLE in agvnav("update", "--port", started.device, status=2).stderr
    others = update_keys.key_for(
        SECRET, "agv2", update_keys.salt_in((started.folder / "update-key").read_bytes())
    )
    with SerialLink(started.device) as link, pytest.raises(Refused, match="not signed"):
        (talk := Conversation(link, started.device, 10)).greet()
        talk.command(codes.TAKE_FILE, tail=lambda head: sealing.signature(others, head, b""))
    assert not (started.folder / "agvnav-update").exists()


@pytest.mark.slow
def test_no_password_is_seen_and_a_recording_is_of_no_use(
    agvnav, board, saved, broker, monkeypatch
):
    started, sent, heard = board(on_wifi(broker)), [], []
    send, keep = SerialLink.send, SerialLink._keep
    monkeypatch.setattr(SerialLink, "send", lambda s, to, m: sent.append(m) or send(s, to, m))
    monkeypatch.setattr(SerialLink, "_keep", lambda s, m: heard.append(m) or keep(s, m))
    link = ("--port", started.device)
    agvnav("update", *link, "--config", saved("a.toml", on_wifi(broker, "second password")))
    recorded = [message for message in map(messages.decode, sent) if message != messages.Hello(b"")]
    agvnav("update", *link, "--config", saved("b.toml", on_wifi(broker, "third password")))
    for traffic in (sent, heard):
        tails = b"".join(messages.decode(message).tail for message in traffic)
        assert not any(word in tails for word in (b"password", b"right one"))
    eventually(lambda: not (started.folder / "agvnav-update").exists(), str)
    before = files_of(started)
    with SerialLink(started.device) as again:
        talk = Conversation(again, started.device, 10)
        for message in recorded:
            now, fresh = talk.greet()[1], message
            if isinstance(message, messages.Command):
                fresh = message._replace(
                    session=now.session, number=now.command + 1, ticks=now.ticks
                )
            for played in (message, fresh):
                again.send(None, messages.encode(played))
    assert files_of(started) == before and not (started.folder / "agvnav-update").exists()


@pytest.mark.slow
def test_a_fleet_is_updated_in_turn_while_it_works(agvnav, board, saved, broker, stack, tmp_path):
    boards = [board(f'at = "{n},1,E"\n{on_wifi(broker)}', name=f"agv{n}") for n in (1, 2, 3)]
    rows = "".join(f"j{n},moves,{1 + n * 3 % 5},{n % 3},0\n" for n in range(400))
    jobs, db = saved("jobs.csv", "id,kind,to_x,to_y,stop\n" + rows), tmp_path / "hub.db"
    floor = saved("floor.txt", "\n".join(ROWS))
    start_hub(stack, tmp_path, floor, "--broker", broker.url, "--jobs", jobs, "--db", db)
    eventually(lambda: "done" in (tmp_path / "hub.log").read_text(), str)
    said = agvnav("update", "--broker", broker.url, "--config", saved("a.toml", "watchdog = false"))
    assert said.stdout.count("is updated") == 3
    boards[1].folder.joinpath("update-key").unlink()
    time.sleep(2)
    said = agvnav("update", "--broker", broker.url, "--config", saved("b.toml", ""), status=1)
    assert "agv1 is updated" in said.stdout and "has not tried agv3" in said.stderr
    events = agvnav("events", "--db", db, "--json").objects
    restarts = [event for event in events if event["event"] == "restarted"]
    assert [(one["vehicle"], one["cause"], one.get("job")) for one in restarts] == [
        (f"agv{n}", "update", None) for n in (1, 2, 3, 1)
    ]
    between = events[restarts[0]["number"] : restarts[-1]["number"]]
    assert {event["vehicle"] for event in between if event["event"] == "done"} == {
        "agv1",
        "agv2",
        "agv3",
    }
    assert not {"failed", "alert"} & {event["event"] for event in events}
    fleet = agvnav("fleet", "status", "--broker", broker.url, "--json").objects[0]["vehicles"]
    assert {(one["firmware"], one["signal"], one["update"]) for one in fleet} == {
        ("0.3.0", -50, None)
    }


def test_with_the_power_cut_at_any_write_it_boots_one_whole_version():
    firmware = Path(firmware_package.__file__).parents[1]
    sources = [str(firmware / name) for name in ("main.py", "agvnav_recovery.py")]
    script = [str(Path(__file__).with_name("cutting_power.py")), *sources]
    done = subprocess.run(
        micropython.command_line(script, 2**24), env=micropython.environment(firmware),
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False,
    )  # fmt: skip
    assert done.returncode == 0 and int(done.stdout.split("cuts: ")[1].split()[0]) > 300


def test_the_signature_is_a_true_hmac():
    assert sealing.hmac(b"key", b"one", b"two") == hmac.digest(b"key", b"onetwo", hashlib.sha256)
