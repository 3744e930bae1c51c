"""`unitsel record`: serve the recording page."""

import logging
from contextlib import closing
from pathlib import Path

import click

from unitsel.cli import options

log = logging.getLogger(__name__)


@click.command()
@click.argument("folder", type=options.PATH, metavar="DIR")
@click.option(
    "--prompts",
    type=options.PATH,
    metavar="FILE",
    help="Your own phrases or any text, to be read first. DIR remembers it.",
)
@click.option(
    "--language",
    help="The language of the prompts: en, zh, one of espeak-ng's, or any name with --lexicon. "
    "DIR remembers it.  [default: en]",
)
@options.lexicon_option
@click.option(
    "--port",
    type=options.PORT,
    default=59126,
    show_default=True,
    help="The page's port; 0 is any free one.",
)
@options.jobs_option
def record(
    folder: Path,
    prompts: Path | None,
    language: str | None,
    lexicon: Path | None,
    port: int,
    jobs: int | None,
) -> None:
    """Record a voice into DIR in the browser, build it and try it."""
    options.require_server_extra("Recording")
    from unitsel.recording.app import TakeLimits, make_app
    from unitsel.recording.folder import RecordingFolder
    from unitsel.recording.session import RecordingSession
    from unitsel.server.run import listen, run_app, url_of

    with listen("127.0.0.1", port) as http, closing(RecordingFolder(folder)) as opened:
        session, limits = RecordingSession(opened, prompts, language, lexicon), TakeLimits()
        log.info(
            "Recording into %s. Takes so far: %d. Open this page; Ctrl-C stops.",
            folder,
            len(session.takes),
        )
        app = make_app(session, limits, jobs)
        run_app(app, limits, http, lambda: click.echo(url_of("http", http)))
