"""`unitsel serve`: serve voices over HTTP and Wyoming."""

import logging
import os

import click

from unitsel.cli import options
from unitsel.server.limits import Limits

log = logging.getLogger(__name__)


@click.command(short_help="Serve MaryTTS, OpenAI and Wyoming clients, and a page.")
@options.voices_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=options.PORT,
    default=59125,
    show_default=True,
    help="The HTTP port; 0 is any free one.",
)
@click.option(
    "--wyoming-port",
    type=options.PORT,
    help="Also serve Home Assistant on this port; 10200 is usual.",
)
@click.option(
    "--api-key",
    envvar="UNITSEL_API_KEY",
    show_envvar=True,
    metavar="KEY",
    help="Require this key from every HTTP client.",
)
@click.option(
    "--max-characters",
    type=click.IntRange(min=1),
    default=Limits.max_characters,
    show_default=True,
    help="The longest text of a request.",
)
@click.option(
    "--queue",
    type=click.IntRange(min=1),
    default=Limits.max_requests,
    show_default=True,
    help="How many requests may be under way; more are refused.",
)
@options.jobs_option
def serve(
    voices: tuple[str, ...],
    host: str,
    port: int,
    wyoming_port: int | None,
    api_key: str | None,
    max_characters: int,
    queue: int,
    jobs: int | None,
) -> None:
    """Serve MaryTTS, OpenAI and Wyoming clients, and a page that shows the engine at work."""
    if api_key is not None and (not api_key or api_key != api_key.strip()):
        raise click.UsageError("--api-key is empty, or has a space at an end.")
    options.require_server_extra("Serving")
    from unitsel.server.run import listen, run
    from unitsel.server.service import Service
    from unitsel.server.voices import ServedVoices

    http = listen(host, port)  # a port that is taken fails before any voice is installed
    wyoming = None if wyoming_port is None else listen(host, wyoming_port)
    limits = Limits(max_characters=max_characters, max_requests=queue)
    service = Service(ServedVoices.open(voices), limits, jobs or os.cpu_count() or 1)
    service.warm_up()
    log.info("Serving %s. Ctrl-C stops.", ", ".join(served.name for served in service.voices))
    run(service, http, wyoming, api_key=api_key, announce=click.echo)
