"""The examples in README.md and docs/ are run, or parsed where they need minutes or other data."""

import argparse
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
import tomllib
from contextlib import contextmanager
from pathlib import Path
from urllib.request import urlopen

import click
import openai
import pytest
import soundfile
from click.testing import CliRunner

from unitsel.cli import cli
from unitsel.formats.output import AUDIO_FORMATS
from unitsel.voice.bans import fingerprint
from unitsel.voice.data import open_voice

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)
COMMAND = re.compile(r"(?:\w+=\S+ )*(?:unitsel|tools/\w+|python|pip|curl|echo|tail) ")
PLACEHOLDER = re.compile(r"[A-Z]+(\.\w+)?|\.\.\.|\[.*")
ONLY_PARSED = {"record", "serve", "shrink", "tune", "install", "--answers", "--play", "--scheduler"}
ONLY_PARSED |= {"speechd"}  # it would set itself up in the user's own folders
TEXT = "Please hold the line. Your call will be answered soon.\n"
CORPORA = ("my-recordings", "corpus", "held-out")
TAKES = 12

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def commands_of(page):
    """The words of each command in a code block. One may go on over several lines."""
    text = FENCED.sub(
        lambda block: textwrap.indent(block[2], "    ") * (block[1] in ("sh", "bash")),
        page.read_text(encoding="utf-8"),
    )
    lines = iter(re.findall(r"^ {4,}(.*)", text.replace("\\\n", ""), re.M))
    for line in filter(COMMAND.match, lines):
        while re.sub(r'"[^"]*"', "", line).count("'") % 2:
            line += "\n" + next(lines)
        words = shlex.split(line, comments=True)
        while "=" in words[0] or words[0] == "tools/run":
            del words[0]
        yield words


def unitsel_arguments(words):
    """Those of `unitsel` in a pipeline, and the file that its output is sent to."""
    arguments = words[words.index("unitsel") + 1 :]
    end = next((n for n, word in enumerate(arguments) if word in ("|", ">")), len(arguments))
    return arguments[:end], arguments[-1] if ">" in arguments else None


def check_names(arguments, command=cli):
    """The command and its options exist. Gives it, and the arguments that are its own."""
    while isinstance(command, click.Group) and arguments and arguments[0].isalpha():
        command, arguments = command.get_command(None, arguments[0]), arguments[1:]
        assert command
    known = {"--help", "--version"}.union(*(p.opts + p.secondary_opts for p in command.params))
    flags = {word.strip("[]") for word in arguments if re.fullmatch(r"\[?--?[a-z][\w-]*]?", word)}
    assert flags <= known, f"{command.name} has no {flags - known}"
    return command, arguments


def check_script(script, arguments, monkeypatch):
    """Runs a tool as far as its own argument parser."""

    def check_and_stop(command, *_, **__):
        check_names(arguments, command)
        raise StopIteration

    def parse_and_stop(parser):
        assert parser.parse_known_args(arguments)[1] == []
        raise StopIteration

    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr(argparse.ArgumentParser, "parse_args", parse_and_stop)
        patch.setattr(click.Command, "main", check_and_stop)
        patch.syspath_prepend(ROOT / "tools")
        runpy.run_path(str(ROOT / script), run_name="__main__")


def can_run(arguments):
    """Whether it is quick, and all that it reads is in the folder or was made by an example."""
    inputs = [
        word
        for before, word in zip(["", *arguments], arguments, strict=False)
        if before not in ("-o", "-d") and re.fullmatch(r"\S+(/|\.voice)|slt\S*", word)
    ]
    return (
        not ONLY_PARSED.intersection(arguments)
        and not any(map(PLACEHOLDER.fullmatch, arguments))
        and all(Path(word).exists() for word in inputs)
        and "|" not in arguments
    )


@contextmanager
def serving():
    command = [sys.executable, "-m", "unitsel", "serve", "-v", "me.voice", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"127\.0\.0\.1:\d+", server.stdout.readline())[0]
        finally:
            server.terminate()


@pytest.fixture
def folder(voice_path, small_corpus, tmp_path, monkeypatch):
    """The working folder of a reader who has all that the examples name."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    Path("unitsel/voices").mkdir(parents=True)
    Path("unitsel/voices/prompts.voice").symlink_to(voice_path)
    shutil.copy(voice_path, "me.voice")
    for corpus in CORPORA:
        Path(corpus).mkdir()
        for path in sorted(small_corpus.iterdir())[: 2 * TAKES]:
            shutil.copy(path, corpus)
    for name in ("book.txt", "list.txt", "prompts.txt", "sentences.txt"):
        Path(name).write_text(TEXT)
    Path("me-bans.txt").write_text(f"voice {fingerprint(open_voice(voice_path))}\n1\n")


@each_page
def test_every_command_is_one_that_its_program_takes(page, monkeypatch):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for words in commands_of(page):
        if words[0] == "pip":
            assert not any(word.startswith("unitsel") for word in words), "it is on no index"
            named = re.findall(r"\w+", "".join(re.findall(r"\[.*]", words[-1])))
            assert set(named) <= set(extras["optional-dependencies"])
        elif "unitsel" in words:
            command, arguments = check_names(unitsel_arguments(words)[0])
            if not any(map(PLACEHOLDER.fullmatch, arguments)) and "--answers" not in arguments:
                command.make_context(command.name, arguments)
        elif words[0] == "python" and words[1].startswith("tools/"):
            check_script(words[1], [word.strip("[]") for word in words[2:]], monkeypatch)
        elif words[0].startswith("tools/"):
            assert (ROOT / words[0]).is_file()
    for mention in re.findall(r"`unitsel\s+([^`]+)`", page.read_text(encoding="utf-8")):
        check_names(mention.split())


@each_page
def test_the_quick_commands_run_and_write_what_they_name(page, folder):
    for words in commands_of(page):
        if words[0] != "unitsel":
            continue
        arguments, redirected = unitsel_arguments(words)
        if not can_run(arguments):
            continue
        is_heavy = arguments[0] in ("build", "align", "check")
        result = CliRunner().invoke(cli, arguments + ["--jobs", "1"] * is_heavy)
        assert result.exit_code == 0, (words, result.output, result.exception)
        if redirected:
            Path(redirected).write_bytes(result.stdout_bytes)
        if "-o" in arguments and (output := arguments[arguments.index("-o") + 1]) != "-":
            assert Path(output).exists()
            if Path(output).suffix in AUDIO_FORMATS["wav"].suffixes:
                assert abs(soundfile.read(output)[0]).max() > 0.05


@each_page
def test_the_python_and_the_requests_run(page, folder):
    blocks = FENCED.findall(page.read_text(encoding="utf-8"))
    programs = [code for language, code in blocks if language == "python"]
    programs += [
        f"assert urlopen({url!r}).read()"
        for words in commands_of(page)
        for url in words
        if words[0] == "curl" and url.startswith("http://127.0.0.1:59125/")
    ]
    names = {"__name__": "__main__", "openai": openai, "urlopen": urlopen}
    requests = [program for program in programs if "127.0.0.1:59125" in program]
    for program in programs:
        if program not in requests:
            exec(program, names)
    if requests:
        with serving() as address:
            for program in requests:
                exec(program.replace("127.0.0.1:59125", address), names)


def test_the_examples_are_found(folder):
    found = [words for page in PAGES for words in commands_of(page) if words[0] == "unitsel"]
    run = {words[1] for words in found if can_run(unitsel_arguments(words)[0])}
    assert run >= {"align", "build", "check", "eval", "label", "say", "voices"}


@each_page
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"]\((?!\w+:)([^)#\s]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readme_leads_to_every_page():
    links = re.findall(r"]\((docs/[^)#]+)", PAGES[0].read_text("utf-8"))
    assert set(PAGES[1:]) <= {ROOT / link for link in links}
