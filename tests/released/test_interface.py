"""The public names. Any may be added to these lists; none may be removed or renamed."""

import inspect
from dataclasses import fields
from pathlib import Path

import pytest

import unitsel
from unitsel.api import Request
from unitsel.cli import cli
from unitsel.server.app import make_app
from unitsel.server.limits import Limits
from unitsel.server.service import Service
from unitsel.server.voices import ServedVoices

VOICE = Path(__file__).parent / "format-1" / "whole.voice"
CORPUS = "--language --lexicon --labels --no-labels --layout --label-format --speaker"
# The arguments in order, and the options.
COMMANDS = {
    "record": ("folder", "--prompts --language --lexicon --port --jobs"),
    "cut": ("folder", "-o --output --language --lexicon --speaker --json --jobs"),
    "speechd": ("", "-v --voice --install"),
    "check": ("corpus", f"{CORPUS} --propose --count --json --jobs"),
    "build": ("corpus", f"{CORPUS} -o --output --sample-rate --credit --jobs --scheduler"),
    "align": ("corpus", f"{CORPUS} -o --output --overwrite --jobs"),
    "say": (
        "text",
        "-v --voice -i --input -o --output --format --play --ssml --lexicon --labels --batch "
        "-d --directory --jobs --scheduler --cost --target --prosody --prosody-strength --bans "
        "--rate --pitch --volume --sample-rate --timings --trace --preset --correction "
        "--read-code --sentence-pause --paragraph-pause",
    ),
    "label": ("text", "-v --voice -i --input --ssml --lexicon --words --read-code"),
    "eval": (
        "corpus",
        "-v --voice --preset --cost --prosody --prosody-strength --correction --jobs --json",
    ),
    "compare": (
        "sources",
        "-v --voice -o --output --preset --prosody --samples --answers --jobs --json",
    ),
    "tune": ("corpus", "-v --voice -o --output --preset --prosody --steps --jobs --json"),
    "shrink": ("voice", "--size -o --output --jobs --json"),
    "info": ("voice", "--json"),
    "voices": ("", ""),
    "voices install": ("name", "--jobs"),
    "serve": (
        "",
        "-v --voice --host --port --wyoming-port --api-key --max-characters --queue --jobs",
    ),
}
CHOICES = {
    ("say", "--cost"): "posterior likelihood",
    ("say", "--target"): "network senone",
    ("say", "--preset"): "default paper",
    ("say", "--format"): "wav flac ogg opus mp3 pcm ulaw alaw aac m4a g722 sln sln16",
    ("build", "--layout"): "side-by-side festvox ljspeech piper spreadsheet kaldi asterisk baker",
    ("build", "--label-format"): "xlabel htk mlf hts textgrid pho",
}
SPEAKING = (
    "labelled source ssml lexicon cost target banned prosody prosody_strength "
    "rate pitch volume sample_rate preset correction read_code sentence_pause paragraph_pause"
)
# The positional parameters in order, and the keywords.
FUNCTIONS = {
    unitsel.load: ("voice", ""),
    unitsel.build: (
        "corpus output",
        "language lexicon labels layout label_format speaker sample_rate jobs scheduler credit "
        "progress",
    ),
    unitsel.Voice.say: ("self text", SPEAKING),
    unitsel.Voice.stream: ("self text", SPEAKING),
    unitsel.Voice.label: ("self text", "words ssml lexicon source read_code"),
    unitsel.Speech.save: ("self path", ""),
}
# The routes under /page belong to the page, and change with it.
ROUTES = (
    *("GET /", "GET /process", "POST /process", "GET /voices", "GET /locales", "GET /version"),
    *("POST /v1/audio/speech", "GET /v1/models"),
    *("GET /v1/audio/voices", "GET /v1/audio/models", "GET /datatypes", "GET /audioformats"),
)


def missing(names, among):
    return set(names.split()).difference(among)


def command_named(name):
    command = cli
    for word in name.split():
        command = command.get_command(None, word)
    return command


def test_exported_names():
    assert not missing("Speech SpokenUnit Timing UnitselError Voice build load", unitsel.__all__)
    assert all(getattr(unitsel, name).__name__ == name for name in unitsel.__all__)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_parameters(function):
    positional, keywords = FUNCTIONS[function]
    parameters = inspect.signature(function).parameters
    ordered = [name for name, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert ordered[: len(positional.split())] == positional.split()
    requested = Request.__annotations__ if "request" in parameters else ()
    assert not missing(keywords, [*parameters, *requested])


def test_what_a_voice_returns():
    voice = unitsel.load(VOICE)
    assert not missing("say stream label info sample_rate", dir(voice))
    assert not missing(
        "format_version language sample_rate utterances seconds units senones leaves prosody "
        "phones inventory_bytes credit",
        voice.info(),
    )
    assert not missing(
        "network template latent state joint register trees", voice.info()["prosody"]
    )
    speech = voice.say("Sami.")
    assert not missing("samples sample_rate seconds words phones marks units save", dir(speech))
    assert not missing("text start end span", [f.name for f in fields(unitsel.Timing)])
    assert not missing(
        "unit phone state senone start end take file source_start source_end join costs "
        "correction_db",
        [f.name for f in fields(unitsel.SpokenUnit)],
    )


@pytest.mark.parametrize("name", COMMANDS)
def test_arguments_and_options(name):
    arguments, options = COMMANDS[name]
    parameters = command_named(name).params
    given = [p.name for p in parameters if p.param_type_name == "argument"]
    assert given[: len(arguments.split())] == arguments.split()
    assert not missing(options, [flag for p in parameters for flag in p.opts])


@pytest.mark.parametrize(("name", "flag"), CHOICES)
def test_choices(name, flag):
    (option,) = (p for p in command_named(name).params if flag in p.opts)
    assert not missing(CHOICES[name, flag], option.type.choices)


def test_routes():
    app = make_app(Service(ServedVoices.open([str(VOICE)]), Limits(), 1), api_key=None, local=True)
    assert set(ROUTES) <= {f"{verb} {route.path}" for route in app.routes for verb in route.methods}
