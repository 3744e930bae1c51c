import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.signals import semitones_between
from unitsel import UnitselError
from unitsel.synthesis.frontend import FrontEnd
from unitsel.text.language import load_language
from unitsel.utterance import Style, phone_names


@pytest.fixture(scope="module")
def read():
    english = load_language("en")
    return lambda markup: list(FrontEnd(english, english.read, None, 200).ssml(markup, "x.ssml"))


def words(utterances):
    return [word for utterance in utterances for word in utterance.words()]


def longest_silence(speech):
    """Seconds of digital silence between two sounds."""
    return np.diff(np.flatnonzero(np.abs(speech.samples) > 2e-5)).max() / speech.sample_rate


@pytest.mark.parametrize(
    ("markup", "expected"),
    [
        ('<?xml version="1.0" encoding="UTF-16"?>\n<speak xmlns="x">Hi</speak>', "hi"),
        ("<p><s>One</s><s>two</s></p><p>three\n\n  four</p>", "one|two|three four"),
        (
            '<sub alias="World Wide Web">WWW</sub> &amp; <![CDATA[a < 3]]>',
            "world wide web and a less than three",
        ),
        ("<x:odd a='1'>Read</x:odd><!-- not -->on<desc>not</desc>", "read on"),
        ("Dr.\n   <emphasis>Lane</emphasis>'s $4", "doctor lane's four dollars"),
        ('<say-as interpret-as="characters">a1-Ab</say-as>', "a one dash a b"),
        ('<say-as interpret-as="cardinal">1984</say-as>', "one thousand nine hundred eighty four"),
        ('<say-as interpret-as="ordinal">XII</say-as>', "twelfth"),
        ('<say-as interpret-as="digits">120</say-as>', "one two zero"),
        ('<say-as interpret-as="telephone">55-12</say-as>', "five five one two"),
        ('<say-as interpret-as="fraction">2+1/2</say-as>', "two and a half"),
        (
            '<say-as interpret-as="date" format="dmy">3/4/2001</say-as>',
            "april third two thousand one",
        ),
        ('<say-as interpret-as="time">2:30pm</say-as>', "two thirty p m"),
        ('<say-as interpret-as="cardinal">many</say-as>', "many"),
        ('<token>hap<mark name="m"/>py</token><w>d<emphasis>a</emphasis>y</w>s', "happy day s"),
        ("<metadata><r:sub><p>not</p><x:mark/><break/></r:sub></metadata>Hi", "hi"),
        ('<say-as interpret-as="digits">1<desc>not</desc>2</say-as>', "one two"),
    ],
)
def test_words(read, markup, expected):
    assert "|".join(" ".join(w.text for w in u.words()) for u in read(markup)) == expected


@pytest.mark.parametrize(
    ("kind", "form", "text", "expected"),
    [
        ("date", "yyyymmdd", "20010403", "april third two thousand one"),
        ("date", "ddmmyy", "030499", "april third ninety nine"),
        ("date", "mdy", "04031999", "april third nineteen ninety nine"),
        ("date", "mmdd", "1225", "december twenty fifth"),
        ("vxml:date", "", "19991231", "december thirty first nineteen ninety nine"),
        ("time", "hms24", "14.30", "fourteen thirty"),
        ("time", "hms24", "0905", "nine oh five"),
        ("time", "hms24", "905", "nine oh five"),
        ("time", "hms24", "23.59.01", "twenty three fifty nine and one second"),
        ("time", "hms24", "18", "eighteen hundred"),
        ("time", "hms12", "2.30 P.M.", "two thirty p m"),
        ("tts:char", "", "?", "question mark"),
        ("tts:char", "", "&#32;", "space"),
        ("tts:char", "", "é", "e acute"),
        ("characters", "", "[→я", "open square bracket rightwards arrow cyrillic small letter ya"),
    ],
)
def test_say_as(read, kind, form, text, expected):
    markup = f'<say-as interpret-as="{kind}" format="{form}">{text}</say-as>'
    assert " ".join(word.text for word in words(read(markup))) == expected


@pytest.mark.parametrize(
    "attributes",
    [
        'alphabet="ipa" ph="təˈmɑːtoʊ"',
        'alphabet="x-arpabet" ph="T AH0 M AA1 T OW0"',
        """alphabet="x-sampa" ph='t_h@."mA:.toU'""",
        'alphabet="sapi" ph="t ax - m aa 1 - t ow"',
    ],
)
@pytest.mark.parametrize("content", ["tomato", "", "12, помидор"])
def test_phonemes(read, attributes, content):
    _, word, _ = words(read(f"one <phoneme {attributes}>{content}</phoneme> two"))
    assert [phone.name for phone in word.phones()] == ["t", "ax", "m", "aa", "t", "ow"]
    assert [syllable.stress for syllable in word.syllables] == [0, 1, 0]


@pytest.mark.parametrize(
    ("alphabet", "written", "expected", "foreign"),
    [
        ("x-sampa", '"r\\{.bl=', "r ae b ax l", ""),
        ("x-sampa", '"tS3`tS', "ch er ch", ""),
        ("x-microsoft-sapi", "b er 1 r - g ax r", "b er g er", ""),
        ("sapi", "h ax - r ey 1", "hh ax r ey", ""),
        ("ipa", "paˈʁi", "p aa r iy", "ʁ"),
        ("ipa", "bax", "b aa k", "x"),
        ("ipa", "ty", "t uw", "y"),
        ("x-sampa", "BaGo", "v aa g ow", "βɣ"),
    ],
)
def test_alphabets_and_foreign_phones(read, caplog, alphabet, written, expected, foreign):
    (word,) = words(read(f"<phoneme alphabet='{alphabet}' ph='{written}'>x</phoneme>"))
    assert " ".join(phone.name for phone in word.phones()) == expected
    assert "".join(re.findall(r"has no \[(.)]", caplog.text)) == foreign


@pytest.mark.parametrize(
    ("before", "content", "after", "expected"),
    [
        ("", "May", " 5, 2020", "MOO fifth twenty twenty"),
        ("5 ", "May", " 2020", "the fifth of MOO twenty twenty"),
        ("$5 ", "million", "", "five MOO dollars"),
        ("5 ", "m", "", "five MOO"),
        ("", "Nice", ".com", "MOO dot com"),
        ("Dr. ", "Lane", "", "doctor MOO"),
    ],
)
def test_a_phoneme_replaces_its_own_word_and_no_other(read, before, content, after, expected):
    said = words(read(f'{before}<phoneme ph="M UW1">{content}</phoneme>{after}'))
    shown = ["MOO" if phone_names(w.syllables) == ("m", "uw") else w.text for w in said]
    assert " ".join(shown) == expected


def test_given_phones_take_a_possessive(read):
    (word,) = words(read('<phoneme ph="M UW1">Lane</phoneme>\'s'))
    assert (word.text, phone_names(word.syllables)) == ("lane's", ("m", "uw", "z"))


def test_sapi_in_mandarin():
    mandarin = load_language("zh")
    given = '<phoneme alphabet="sapi" ph="zu 3 - zhi 1">组织</phoneme>'
    (word,) = words(FrontEnd(mandarin, mandarin.read).ssml(given, None))
    assert [syllable.tone for syllable in word.syllables] == [3, 1]


@pytest.mark.parametrize(("code", "is_noted"), [("fr-FR", True), ("en-GB", False), ("EN", False)])
def test_another_language_is_noted(read, caplog, code, is_noted):
    assert len(words(read(f'<speak>\n<lang xml:lang="{code}">Paris</lang></speak>'))) == 1
    assert (f"line 2: the text in '{code}' is read as 'en'" in caplog.text) == is_noted
    assert bool(caplog.text) == is_noted


def test_a_mark_in_a_token_is_at_its_start(read):
    (utterance,) = read('so <token>hap<mark name="m"/>py</token> now')
    assert [mark.place for mark in utterance.marks] == [1]


@pytest.mark.parametrize(
    ("inner", "rate"),
    [('rate="100%"', 1), ('rate="1.5"', 1.5), ('rate="+50%"', 0.75), ('rate="0%" pitch="0%"', 0.5)],
)
def test_a_rate_with_no_sign_is_of_the_default(read, inner, rate):
    (word,) = words(read(f'<prosody rate="50%"><prosody {inner}>a</prosody></prosody>'))
    assert word.style == Style(rate)


def test_offsets_point_into_the_markup(read):
    markup = '<speak>Café &amp;\r\n<sub alias="two words">2w</sub> <b>5 kg</b> caf&#233;</speak>'
    written = [markup[slice(*word.span)] for word in words(read(markup))]
    assert written == ["Café", "&amp;", "2w", "2w", "5 kg", "5 kg", "caf&#233;"]


def test_it_works_in_another_language(tmp_path):
    (tmp_path / "own.dict").write_text("kia k i1 a0\nora o1 r a0\n")
    language = load_language("mi", lexicon=tmp_path / "own.dict")
    markup = '<emphasis>Kia</emphasis><break time="1s"/>ora <phoneme ph="r o1 k">x</phoneme>'
    (utterance,) = FrontEnd(language, language.read).ssml(markup, None)
    kia, _, given = utterance.words()
    assert (kia.style.rate < 1, utterance.phrases[0].pause_seconds) == (True, 1)
    assert [phone.name for phone in given.phones()] == ["r", "o", "k"]


def test_styles_nest(read):
    markup = (
        '<prosody rate="200%" pitch="400Hz" volume="-20dB">a <prosody rate="-25%" pitch="-2st">b'
        '</prosody></prosody> c <emphasis level="strong">d</emphasis>'
    )
    a, b, c, d = (word.style for word in words(read(markup)))
    assert (a, b, c) == (Style(2, 12, 0.1), Style(1.5, 10, 0.1), Style())
    assert d.rate < 1 < d.volume


@pytest.mark.parametrize(
    ("markup", "message"),
    [
        ("<speak>\n<p>One\n</speak>", "line 3: <p> of line 2 is still open"),
        ("One\ntwo & three", "line 2: this is not XML"),
        ('\n<break time="soon"/>', "line 2: time='soon'"),
        ('<break time="9999s"/>', "up to 600s"),
        ('<prosody rate="-100%">a</prosody>', "rate='-100%'"),
        ('<phoneme alphabet="ipa" ph="a#b"/>', "'#' is not IPA"),
        ('<phoneme alphabet="ups" ph="A"/>', "Use ipa, x-sampa"),
        ('\n\n<phoneme ph="QQ1">a</phoneme>', "line 3: unknown phone symbols: 'QQ1'"),
        ("<mark/>", "no `name`"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "line 1: entities .* refused"),
        ('<!DOCTYPE speak SYSTEM "speak.dtd"><speak>a</speak>', "refused"),
        ("\n&nbsp;", "line 2: entities are refused"),
    ],
)
def test_faults_name_their_line(read, markup, message):
    with pytest.raises(UnitselError, match=f"^x.ssml, .*{message}"):
        read(markup)


TAGS = [
    "<s>",
    "</s>",
    "<break/>",
    '<break time="0s"/>',
    '<mark name="m"/>',
    "a",
    "5 ",
    ". ",
    "&lt;",
    '<sub alias="x y">z</sub>',
    '<phoneme ph="ə"/>',
    "'s",
    "<![CDATA[&]]>",
    "\r\n",
]


@given(st.lists(st.sampled_from(TAGS) | st.characters()).map("".join))
def test_any_markup_is_read_or_refused(read, markup):
    with suppress(UnitselError):
        utterances = read(markup)
        assert all(0 <= w.span[0] <= w.span[1] <= len(markup) for w in words(utterances))
        assert not utterances or sum(len(u.marks) for u in utterances) == markup.count("<mark ")


@pytest.mark.parametrize("rate", [0.5, 1, 3])
@pytest.mark.parametrize(
    "markup",
    [
        '<prosody rate="150%">up<break time="700ms"/>down</prosody>',
        'Go now. <break time="0.7s"/> Leave.',
        '<s>One, <break time="300ms"/></s><break time="400ms"/><s>nine</s>',
    ],
)
def test_a_break_lasts_what_it_says(voice, markup, rate):
    speech = voice.say(markup, ssml=True, rate=rate)
    assert speech.words[-1].start - speech.words[-2].end == pytest.approx(0.7, abs=0.001)
    assert longest_silence(speech) == pytest.approx(0.7, abs=0.01)


def test_only_the_marked_word_changes(voice):
    plain = voice.say("one two three")
    slow = voice.say('one <prosody rate="slow">two</prosody> three', ssml=True)
    ratios = [
        (a.end - a.start) / (b.end - b.start) for a, b in zip(slow.words, plain.words, strict=True)
    ]
    assert ratios == pytest.approx([1, 4 / 3, 1], abs=0.01)

    def middle(speech):
        word = speech.words[1]
        return speech.samples[round(word.start * 16_000) : round(word.end * 16_000)]

    plain = middle(voice.say("one nine three"))
    high = middle(voice.say('one <prosody pitch="+4st">nine</prosody> three', ssml=True))
    soft = middle(voice.say('one <prosody volume="-6dB">nine</prosody> three', ssml=True))
    assert semitones_between(plain, high, 16_000) == pytest.approx(4, abs=1)
    assert soft.std() / plain.std() == pytest.approx(0.5, abs=0.03)


def test_marks(voice):
    a, b, c, d, e = (f'<mark name="{name}"/>' for name in "abcde")
    markup = f'{a}One {b}<break time="1s"/>{c}two. {d}Six{e}'
    speech = voice.say(markup, ssml=True)
    one, two, six = speech.words
    assert [mark.text for mark in speech.marks] == list("abcde")
    times = [one.start, one.end, two.start, six.start, six.end]
    assert [mark.start for mark in speech.marks] == pytest.approx(times, abs=1e-3)
    assert markup[slice(*speech.marks[1].span)] == '<mark name="b"/>'


def test_labelled_markup_gives_the_same_samples(voice):
    markup = '<break time="1s"/>Go <emphasis>on</emphasis>.<break time="30ms"/>Stop <break/> now'
    labelled = voice.say(voice.label(markup, ssml=True), labelled=True)
    np.testing.assert_array_equal(labelled.samples, voice.say(markup, ssml=True).samples)
