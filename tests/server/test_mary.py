import io
import math
import wave
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest
from speak2mary import MaryTTS

import unitsel
from tests.serving import HOST, TEXT, ask, pcm, pcm_in
from unitsel.server.voices import ServedVoice, ServedVoices


def client(server, **settings):
    return MaryTTS(host=HOST, port=server.port, **settings)


def test_the_stock_client_gets_the_default_voice_with_a_true_header(server, voice):
    with wave.open(io.BytesIO(client(server).speak(TEXT))) as sound:
        said = voice.say(TEXT)
        assert (sound.getframerate(), sound.getnframes()) == (said.sample_rate, len(said.samples))
        assert sound.readframes(sound.getnframes()) == pcm(said)


@pytest.mark.parametrize(("codec", "mark"), [("AU_FILE", b".snd"), ("AIFF_FILE", b"FORM")])
def test_the_clients_other_codecs(server, voice, codec, mark):
    file = client(server, codec=codec, locale="de").speak("Café, £5.")
    assert file.startswith(mark)
    assert pcm_in(file) == pcm(voice.say("Café, £5."))


def test_a_gender_names_a_voice_and_a_stream_is_a_file(server, voice):
    file = client(server, voice="female", codec="AU_STREAM").speak(TEXT)
    assert file.startswith(b".snd")
    assert pcm_in(file) == pcm(voice.say(TEXT))


def test_a_named_voice_speaks_ssml(server, voice, other_path):
    markup = '<speak>Up, and <break time="700ms"/> down</speak>'
    heard = pcm_in(client(server, voice="slow-one", input_type="SSML").speak(markup))
    assert heard == pcm(unitsel.load(other_path).say(markup, ssml=True))
    assert heard != pcm(voice.say(markup, ssml=True))


def test_effects_are_the_librarys_options(server, voice):
    effects = {name: MaryTTS.supported_effects()[name] for name in ("Volume", "Rate", "F0Add")}
    semitones = 12 * math.log2(1 + 50 / voice._data.speaker.typical_hz)
    wanted = voice.say(TEXT, volume=2, rate=1 / 1.5, pitch=semitones)
    assert pcm_in(client(server).speak(TEXT, effects)) == pcm(wanted)
    with pytest.raises(Exception, match=r"400 .* no effect 'Robot'"):
        client(server).speak(TEXT, {"Robot": "amount:100.0;"})


def test_a_query_is_as_good_as_a_form(server, voice):
    query = {"INPUT_TEXT": TEXT, "LOCALE": "en_GB", "effect_Robot_selected": "", "AUDIO": "WAVE"}
    status, headers, body = ask(server.port, f"/process?{urlencode(query)}")
    assert (status, headers["content-type"]) == (200, "audio/x-wav")
    assert pcm_in(body) == pcm(voice.say(TEXT))


def test_the_lists(server):
    assert ask(server.port, "/voices")[2].decode().splitlines() == [
        "small en_US female unitselection general",
        "slow-one en_US female unitselection general",
    ]
    assert ask(server.port, "/locales")[2] == b"en_US\n"
    assert ask(server.port, "/version")[2].startswith(b"Mary TTS server 5.2 (impl. unitsel ")


@pytest.mark.parametrize(
    ("path", "answer"),
    [
        ("/datatypes", "TEXT INPUT\nSSML INPUT\nAUDIO OUTPUT\n"),
        ("/audioeffects", "Volume amount:2.0;\nRate durScale:1.5;\nF0Add f0Add:50.0;\n"),
        ("/audioeffect-default-param?effect=Rate", "durScale:1.5;"),
        ("/audioeffect-full?effect=Volume&params=amount:3", "Volume(amount:3)"),
        ("/audioeffect-is-hmm-effect?effect=Rate", "no"),
        ("/styles?voice=small", ""),
    ],
)
def test_what_the_java_client_asks(server, path, answer):
    status, _, body = ask(server.port, path)
    assert (status, body.decode()) == (200, answer)


def test_every_listed_format_speaks_the_example(server):
    formats = ask(server.port, "/audioformats")[2].decode().split()
    example = ask(server.port, "/exampletext?datatype=SSML&locale=en_US")[2].decode()
    assert "WAVE_FILE" in formats
    for audio in formats:
        form = urlencode({"INPUT_TEXT": example, "INPUT_TYPE": "SSML", "AUDIO": audio})
        assert pcm_in(ask(server.port, "/process", form)[2])


def test_a_multipart_form(server, voice):
    parts = {
        '"INPUT_TEXT"; filename="a.txt"': "<speak>Café, £5.</speak>",
        '"effect_Volume_selected"': "on",
        '"effect_Volume_parameters"': "amount=0.5,",
    }
    body = "".join(
        f"--x\r\nContent-Disposition: form-data; name={name}\r\n\r\n{value}\r\n"
        for name, value in parts.items()
    )
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    sound = ask(server.port, "/process", f"{body}--x--\r\n".encode(), headers)[2]
    assert pcm_in(sound) == pcm(voice.say("Café, £5.", volume=0.5))
    for wrong in ("multipart/form-data", "multipart/form-data; boundary=y"):
        status, _, told = ask(server.port, "/process", body.encode(), {"Content-Type": wrong})
        assert (status, b"multipart form cannot be read" in told) == (400, True)


@pytest.mark.parametrize(
    ("locale", "name"), [("en_GB", "en-gb"), ("en-gb", "en-gb"), ("en_US", "en"), ("en_AU", "en")]
)
def test_the_exact_locale_comes_first(locale, name):
    def served(code):
        return ServedVoice(code, SimpleNamespace(language=SimpleNamespace(code=code)), None)

    voices = ServedVoices([served("de"), served("en"), served("en-gb")])
    assert voices.choose(None, locale=locale).name == name


@pytest.mark.parametrize(
    ("form", "told"),
    [
        ("", "`INPUT_TEXT` is missing"),
        ("INPUT_TEXT=?!", "nothing to say"),
        ("INPUT_TEXT=caf%E9", "not in UTF-8"),
        ("INPUT_TEXT=Hi&OUTPUT_TYPE=PHONEMES", "Use AUDIO"),
        ("INPUT_TEXT=Hi&AUDIO=MP3_FILE", "Use WAVE_FILE"),
        ("INPUT_TEXT=Hi&LOCALE=de", "no voice speaks 'de'"),
        ("INPUT_TEXT=<speak>Hi</p>&INPUT_TYPE=SSML", "SSML, line 1"),
        ("INPUT_TEXT=Hi&effect_Rate_selected=on&effect_Rate_parameters=durScale:0", "0.25 to 4"),
        ("INPUT_TEXT=Hi&effect_F0Add_selected=on&effect_F0Add_parameters=f0Add:-900", "a number"),
    ],
)
def test_a_bad_parameter_gets_400_and_its_remedy(server, form, told):
    status, _, body = ask(server.port, "/process", form)
    assert status == 400
    assert told in body.decode()
