"""The `corebook-field` command."""

import random
import sys
import time
from collections.abc import Iterable
from itertools import count, cycle
from pathlib import Path

import click

from field_agent import config, outbox, readings, sync
from field_agent.journal import Home
from firmware_bridge.protocols.nmea import NmeaDecoder
from firmware_bridge.simulators.kiln import kiln_line
from firmware_bridge.simulators.port import SimulatedPort
from firmware_bridge.simulators.receiver import fix_sentences, log_bursts
from shared import commands
from shared.i18n import _
from shared.signing import fingerprint
from shared.times import now

data_option = commands.data_option(_("The agent's folder, which holds config.toml."))
link_option = click.option(
    "--link", required=True, type=click.Path(path_type=Path), help=_("The name to give the simulated serial port.")
)
existing_file = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.group("corebook-field", help=_("The Corebook field agent: positions, cores and kiln probes, offline."))
@click.version_option(package_name="corebook")
def cli() -> None:
    pass


@cli.command(help=_("Log every source and serve the phone pages."))
@data_option
@commands.host_option
@commands.port_option(8001)
def run(data: Path, host: str, port: int) -> None:
    from field_agent.agent import Agent
    from field_agent.pages import make_app
    from shared.web import serve

    settings = config.load(data)
    agent = Agent(Home.at(data, create=True), settings)
    with agent.running():
        for source in agent.sources:
            if not (link := source.transport.link).connected:
                commands.warn(
                    _(
                        "{source} is not connected, and will be tried again: {cause}",
                        source=source.config.name,
                        cause=link.cause,
                    )
                )
        serve(make_app(agent), host, port, lambda url: click.echo(f"ready {url}"))


@cli.command(help=_("Join a lab with a one-time code from its Devices page."))
@data_option
@click.option("--lab", "url", required=True, help=_("The lab's address."))
@click.option("--code", required=True, help=_("The one-time code."))
def enrol(data: Path, url: str, code: str) -> None:
    home = Home.at(data, create=True)
    with home.journal() as db:
        lab = sync.enrol(db, home, url, code)
    click.echo(
        _(
            "Joined {lab} as {device}. The lab's key is {key}.",
            lab=lab.name,
            device=lab.device_name,
            key=fingerprint(lab.key),
        )
    )


@cli.command("sync", help=_("Send what is waiting to the lab now, and fetch the plan."))
@data_option
def sync_now(data: Path) -> None:
    home = Home.at(data)
    with home.journal() as db:
        click.echo(_("Batches delivered: {count}", count=sync.send(db, home)))


@cli.command(help=_("Say what is waiting to be sent."))
@data_option
@commands.json_option
def status(data: Path, as_json: bool) -> None:
    home = Home.at(data)
    with home.journal() as db:
        lab, backlog, text = sync.lab(db), outbox.backlog(db), sync.status_text(db)
    if as_json:
        waiting = {"records_waiting": backlog.records, "readings_waiting": backlog.readings}
        commands.print_json({"device": home.device, "lab": lab and lab.url, **waiting})
    else:
        click.echo(text)
        click.echo(
            _(
                "Not yet synced: records {records}, readings {readings}",
                records=backlog.records,
                readings=backlog.readings,
            )
        )


@cli.group(help=_("Write what the journal holds to standard output."))
def export() -> None:
    pass


@export.command("readings", help=_("Every probe reading, as CSV."))
@data_option
def export_readings(data: Path) -> None:
    with Home.at(data).journal() as db:
        readings.export(db, sys.stdout)


@cli.group(help=_("Show what the agent makes of a device's log."))
def decode() -> None:
    pass


@decode.command("nmea", help=_("The fixes in a receiver's log."))
@click.argument("file", type=existing_file)
@commands.json_option
def decode_nmea(file: Path, as_json: bool) -> None:
    decoder = NmeaDecoder()
    fixes = decoder.feed(file.read_bytes()) + decoder.flush()
    if not fixes:
        commands.warn(_("{file} holds no real fix.", file=file))
    if as_json:
        keys = ("lat", "lon", "time", "quality", "hdop", "error_m")
        commands.print_json({"fixes": [{key: getattr(fix, key) for key in keys} for fix in fixes]})
    else:
        for fix in fixes:
            click.echo(f"{fix.lat:12.7f} {fix.lon:13.7f}  {fix.time or ''}")


@cli.group(help=_("Play a device on a simulated serial port, until interrupted."))
def simulate() -> None:
    pass


@simulate.command(help=_("A GNSS receiver that stands still, or plays a recorded log."))
@link_option
@click.option("--lat", default=24.92, show_default=True, type=click.FloatRange(-90, 90), help=_("Latitude"))
@click.option("--lon", default=121.71, show_default=True, type=click.FloatRange(-180, 180), help=_("Longitude"))
@click.option("--log", type=existing_file, help=_("A receiver's log, to play over and over."))
def receiver(link: Path, lat: float, lon: float, log: Path | None) -> None:
    _play(link, cycle(log_bursts(log.read_bytes())) if log else (fix_sentences(lat, lon, now()) for _second in count()))


@simulate.command(help=_("A kiln with two probes, in format json."))
@link_option
def kiln(link: Path) -> None:
    chance = random.Random(0)
    _play(link, (kiln_line(second, 560, chance) for second in count()))


def _play(link: Path, bursts: Iterable[bytes]) -> None:
    with SimulatedPort(link) as port:
        click.echo(f"ready {link}")
        for burst in bursts:
            port.write(burst)
            time.sleep(1)


def main() -> None:
    commands.run(cli)
