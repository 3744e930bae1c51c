import html
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unitsel.server.voices import ServedVoice, ServedVoices
from unitsel.speechd.messages import SsmlWriter, nodes_of, text_and_marks
from unitsel.speechd.settings import Settings
from unitsel.synthesis.frontend import FrontEnd
from unitsel.text.language import load_language


def read(markup, code="en"):
    language = load_language(code)
    utterances = FrontEnd(language, language.read).ssml(markup, None)
    return " ".join(word.text for utterance in utterances for word in utterance.words())


def writer(*lines, code="en"):
    return SsmlWriter(Settings().updated(lines), code)


@pytest.mark.parametrize(
    ("lines", "message", "expected"),
    [
        ([], 'Hi, "Al" @ 3 .5 (x).', "hi al at three point five x"),
        (["punctuation_mode=some"], "a_b, (c) ~", "a underscore b c tilde"),
        (["punctuation_mode=most"], "(Hi, you).", "open bracket hi you close bracket"),
        (
            ["punctuation_mode=all"],
            'Hi, "you" &lt;',
            "hi comma quote you quote less than",
        ),
        (["spelling_mode=on"], "Am 2!", "a m two exclamation mark"),
        (["spelling_mode=on", "cap_let_recogn=spell"], "aB", "a capital b"),
        (["cap_let_recogn=spell"], "to NASA now", "to capital nasa now"),
        (["spelling_mode=on"], '<sub alias="water">H2O</sub>', "water"),
        ([], "<speak> ; </speak>", "semicolon"),
    ],
)
def test_modes(lines, message, expected):
    assert read(writer(*lines).message(nodes_of(message))) == expected


@pytest.mark.parametrize(
    "shown",
    ["```red", "~~~red", "<!-- red -->", "<think>red</think>", "<red>", "[a](red)", "[a]: red"],
)
def test_no_word_on_the_screen_is_taken_for_markup(shown):
    assert "red" in read(writer().message(nodes_of(html.escape(shown)))).split()


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("control_alt_delete", "control alt delete"),
        ("shift_A", "shift capital a"),
        ("super_double-quote", "super quote"),
        ("shift_kp--", "shift key pad dash"),
        ("kp-enter", "key pad enter"),
        ("f11", "f eleven"),
        ("prior", "page up"),
        ("scroll-lock", "scroll lock"),
        ("shift", "shift"),
        ("space", "space"),
        ("<", "less than"),
        ("_", "underscore"),
    ],
)
def test_keys(key, expected):
    assert read(writer("cap_let_recogn=spell").key(key)) == expected


def test_mandarin_has_its_own_names():
    markup = "".join(map(writer(code="zh").character, "，好5"))
    assert read(markup, "zh").replace(" ", "") == "逗号好五"


@given(
    st.lists(st.sampled_from(["<s>", "</s>", "<mark name='&'/>", "&#1;", "&"]) | st.characters())
)
def test_anything_becomes_ssml_that_can_be_read(parts):
    text, every = "".join(parts), writer("punctuation_mode=all", "cap_let_recogn=icon")
    for markup in (every.message(text_and_marks(text)), every.key(text), every.character(text)):
        assert read(f"{markup} yes").endswith("yes")


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        ([], "ann"),
        (["language=en-GB"], "tom"),
        (["language=de-AT"], "ute"),
        (["language=fr"], "ann"),
        (["language=en", "voice=male2"], "tom"),
        (["language=en", "voice=FEMALE2"], "eve"),
        (["language=de", "voice=child_male"], "ute"),
        (["language=de", "synthesis_voice=eve"], "eve"),
        (["language=de", "synthesis_voice=Afrikaans"], "ute"),
    ],
)
def test_the_choice_of_a_voice(lines, name):
    def served(name, code, hertz):
        language, speaker = SimpleNamespace(code=code), SimpleNamespace(typical_hz=hertz)
        return ServedVoice(name, SimpleNamespace(language=language, speaker=speaker), None)

    speakers = [("ann", "en", 200), ("ute", "de", 200), ("tom", "en-gb", 100), ("eve", "en", 200)]
    assert (
        Settings().updated(lines).choose(ServedVoices([served(*s) for s in speakers])).name == name
    )


def test_the_scales_span_what_the_engine_can_do():
    lowest, highest = (
        Settings().updated(f"{name}={value}" for name in ("rate", "pitch", "volume")).delivery
        for value in (-100, 999)
    )
    assert lowest == {"rate": 0.25, "pitch": -12, "volume": 0}
    assert highest == {"rate": 4, "pitch": 12, "volume": 1}
