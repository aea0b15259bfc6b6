"""The portable tests, in the native code of an ESP32-C3 and of a Pico 2, under QEMU."""

import os
import re
import subprocess
import sys

import pytest

from agvnav_host.boards.build.compiling import compile_units, write_files
from support.interpreters import PORTABLE, linked_portable_tests

MACHINES = {
    "rv32imc": ("QEMU_RV32_ELF", "qemu-system-riscv32 -machine virt -bios none"),
    "armv7emsp": ("QEMU_ARM_ELF", "qemu-system-arm -machine mps2-an500"),
}
MODULES = sorted(PORTABLE.glob("test_*.py"))


@pytest.fixture(scope="module", params=MACHINES)
def run_on_qemu(request, tmp_path_factory):
    variable, machine = MACHINES[request.param]
    if not (image := os.environ.get(variable)):
        pytest.skip(f"set {variable} to the path of an image of MicroPython's qemu port")
    folder = tmp_path_factory.mktemp(request.param)
    write_files(folder, compile_units(linked_portable_tests(), request.param))
    options = ["-nographic", "-monitor", "null", "-semihosting", "-serial", "pty", "-kernel", image]
    with subprocess.Popen(
        [*machine.split(), *options], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
    ) as qemu:
        try:
            device = re.search(r"/dev/\S+", qemu.stdout.readline())[0]
            command = [sys.executable, "-m", "mpremote", "connect", device, "mount", folder, "exec"]
            yield lambda code: subprocess.run(
                [*command, code], capture_output=True, text=True, check=False
            )
        finally:
            qemu.kill()


@pytest.mark.timeout(1200)
@pytest.mark.parametrize("module", MODULES, ids=lambda path: path.stem)
def test_portable_tests_pass(run_on_qemu, module):
    done = run_on_qemu(f"import checks; checks.run({module.stem!r})")
    passed = done.stdout.count("passed test_")
    assert passed == module.read_text().count("\ndef test_"), done.stdout + done.stderr
