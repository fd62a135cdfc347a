"""`dispatchd run`."""

import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from adapters.addresses import LOOPBACK, host_and_port, listen
from adapters.cli import options
from adapters.cli.options import AreaFolder, PolicyName

HTTP_PORT = 8080


class ClockName(StrEnum):
    WALL = "wall"
    EVENT = "event"


def run(
    folder: AreaFolder,
    broker: Annotated[
        str | None,
        typer.Option(metavar="URL", help="mqtt://HOST:PORT. By default, our own on loopback."),
    ] = None,
    policy: PolicyName = None,
    state: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to keep what outlives a restart.")
    ] = None,
    http: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT", help=f"By default {LOOPBACK}:{HTTP_PORT}, if it is free."
        ),
    ] = None,
    clock: Annotated[
        ClockName, typer.Option(help="`event` takes the time from the events.")
    ] = ClockName.WALL,
    source: Annotated[
        list[str] | None,
        typer.Option(metavar="SPEC", help="digitraffic, gtfs-rt:URL or siri:URL. Repeatable."),
    ] = None,
) -> None:
    """Run the daemon: events in over MQTT, plans and advice out."""
    from adapters.daemon import logs
    from adapters.daemon.lifetime import run_daemon, run_until_signal
    from adapters.daemon.service import Service
    from adapters.files.area import read_area
    from adapters.mqtt.broker import Broker
    from adapters.sources.following import companions

    area, address = read_area(folder), Broker.at(broker) if broker else None
    name = options.policy_of(area, policy)
    listener = listen(*host_and_port(http)) if http else listen(LOOPBACK, HTTP_PORT, or_any=True)
    logs.configure()
    service = Service(area, name, time.time if clock == ClockName.WALL else None, state)
    sources = companions(source or (), service)
    run_until_signal(lambda: run_daemon(service, address, listener, sources))
