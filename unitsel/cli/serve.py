import logging
import os
from importlib import import_module

import click

from unitsel.cli import options
from unitsel.errors import missing_extra
from unitsel.server.limits import Limits

log = logging.getLogger(__name__)

_EXTRA = ("python_multipart", "starlette", "uvicorn", "wyoming")
_PORT = click.IntRange(0, 65_535)

voices_option = click.option(
    "-v",
    "--voice",
    "voices",
    multiple=True,
    metavar="VOICE",
    help="A voice file or an installed name; repeat it for more. The first is the default.  "
    "[default: all installed voices]",
)


@click.command(short_help="Serve MaryTTS, OpenAI and Wyoming clients, and a page.")
@voices_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=_PORT, default=59125, show_default=True, help="0 is any free one.")
@click.option(
    "--wyoming-port", type=_PORT, help="Also serve Home Assistant on this port; 10200 is usual."
)
@click.option(
    "--api-key",
    envvar="UNITSEL_API_KEY",
    show_envvar=True,
    metavar="KEY",
    help="Ask every HTTP client for this key.",
)
@click.option(
    "--max-characters",
    type=click.IntRange(min=1),
    default=Limits.characters,
    show_default=True,
    help="The longest text of a request.",
)
@click.option(
    "--queue",
    type=click.IntRange(min=1),
    default=Limits.queue,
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
    require_server_extra("Serving")
    from unitsel.server.run import listen, run
    from unitsel.server.service import Service
    from unitsel.server.voices import Voices

    http = listen(host, port)  # a port that is taken fails before any voice is installed
    wyoming = None if wyoming_port is None else listen(host, wyoming_port)
    limits = Limits(characters=max_characters, queue=queue)
    service = Service(Voices.open(voices), limits, jobs or os.cpu_count() or 1)
    service.warm_up()
    log.info("Serving %s. Ctrl-C stops.", ", ".join(served.name for served in service.voices))
    run(service, http, wyoming, api_key=api_key, announce=click.echo)


def require_server_extra(purpose: str) -> None:
    try:
        import_module("unitsel.server.run")
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _EXTRA:
            raise
        raise missing_extra(purpose, "server") from error
