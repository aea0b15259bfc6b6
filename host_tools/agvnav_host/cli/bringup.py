"""`agvnav bringup`."""

import click

from agvnav_host.boards.access.repl import connect
from agvnav_host.boards.bringup.parties import BoardProbe
from agvnav_host.boards.bringup.timing import measure_timing
from agvnav_host.boards.bringup.wiring import WiringCheck
from agvnav_host.errors import AgvnavError


class _AtTheTerminal:
    def do(self, request: str) -> None:
        click.prompt(f"{request}. Then press Enter", default="", show_default=False)

    def choose(self, question: str, answers: tuple[str, ...]) -> str:
        return str(click.prompt(question, type=click.Choice(answers, case_sensitive=False)))

    def tell(self, finding: str, is_good: bool = True) -> None:
        click.secho(f"{'ok' if is_good else 'WRONG':<7}{finding}", fg="green" if is_good else "red")


@click.command()
@click.option("--port", "device", metavar="DEVICE", required=True, help="The board's USB port.")
@click.option("--only", type=click.Choice(["wiring", "timing"]), help="Do one half.")
def bringup(device: str, only: str | None) -> None:
    """Try each motor, encoder and sensor of a flashed vehicle, then time its moves."""
    person = _AtTheTerminal()
    with connect(device) as repl:
        repl.break_in()
        try:
            probe = BoardProbe(repl)
            if only != "timing":
                check = WiringCheck(probe, probe.settings, person)
                check.run()
                if check.problems:
                    raise AgvnavError("mend the wiring or the settings, flash, and try again")
            if only != "wiring":
                timing = measure_timing(probe, probe.cell_mm, person)
                click.echo("For the map:\n" + "\n".join(f"{k}: {v}" for k, v in timing.items()))
        finally:
            repl.break_in()  # ends an action that Ctrl-C left running
            repl.restart()
