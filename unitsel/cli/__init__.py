"""The command line. Each command is a module of its name, imported only when it is called."""

import gc
import logging
import os
import re
import sys
from importlib import import_module
from itertools import islice

import click

from unitsel.errors import UnitselError

_OBJECTS_BETWEEN_COLLECTIONS = 20_000

COMMANDS = (
    "record",
    "check",
    "cut",
    "build",
    "align",
    "say",
    "label",
    "eval",
    "compare",
    "tune",
    "shrink",
    "info",
    "voices",
    "serve",
    "speechd",
)

_DASHED_TEXT = re.compile(r"-++[^A-Za-z]|-[^\s=]*+\s")  # no option's name looks like this


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"unitsel.cli.{cmd_name}"), cmd_name)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"There is no command {args[0]!r:.40}. Use one of: {', '.join(COMMANDS)}.")
        name, command, rest = super().resolve_command(ctx, args)
        return name, command, _with_text_last(command, rest) if command else rest

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except UnitselError as error:
            raise click.ClickException(str(error)) from error
        except click.UsageError as error:
            if error.ctx and error.message.startswith("Got unexpected extra argument"):
                message = f"{error.message}. Put quotes around text or a path that has spaces."
                if any("-v" in parameter.opts for parameter in error.ctx.command.params):
                    message += " A voice is named with -v."
                raise click.UsageError(message, error.ctx) from error
            raise


def _with_text_last(command: click.Command, args: list[str]) -> list[str]:
    """Text that opens with a dash, like "-5 degrees", goes after `--`, where it is no option."""
    if all(parameter.name != "text" for parameter in command.params):
        return args
    options = (p for p in command.params if isinstance(p, click.Option) and not p.is_flag)
    take_values = {flag for option in options for flag in option.opts}
    others, texts, remaining = list[str](), list[str](), iter(args)
    for arg in remaining:
        if arg == "--":
            texts += remaining
        elif arg in take_values:
            others += [arg, *islice(remaining, 1)]
        elif _DASHED_TEXT.match(arg) and arg[:2] not in take_values:
            texts.append(arg)
        else:
            others.append(arg)
    lacks_value = bool(others) and others[-1] == args[-1] and args[-1] in take_values
    return [*others, "--", *texts] if texts and not lacks_value else others


class _Notes(logging.Handler):
    """Prints to whatever stderr is at the time."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="unitsel")
def cli() -> None:
    """Build a voice from one person's recordings, and speak with it."""
    show_notes()


def show_notes() -> None:
    log = logging.getLogger("unitsel")
    log.setLevel(logging.INFO)
    log.handlers = [_Notes()]


def main() -> None:
    # No product here is large enough to share out, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Starting up makes many objects and no garbage, so the usual collections only delay it.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        cli(prog_name="unitsel")
    finally:
        gc.freeze()  # or Python would spend its exit looking through every module for garbage
