import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from praatio.utilities.textgrid_io import parseTextgridStr

from unitsel.errors import UnitselError
from unitsel.formats.labels import label_format, parse_labels, read_labels, utterance_from_labels
from unitsel.formats.labels.textgrid import read_tiers, write_textgrid
from unitsel.phonetics.phones import PhoneSet
from unitsel.storage.textfile import read_text
from unitsel.text.english.arpabet import PHONE_SET
from unitsel.text.pronunciation import pronunciation_of
from unitsel.text.symbols import split_ipa

TIMES = [0, 0.1, 0.15, 0.2, 0.3, 0.5, 0.6]
HELLO = [("pau", 0.1), ("hh", 0.05), ("ax", 0.05), ("l", 0.1), ("ow", 0.2), ("pau", 0.1)]


def rows(form, symbols):
    spans = zip(TIMES, TIMES[1:], symbols.split(), strict=False)
    return "".join(form.format(a, b, s, round(a * 1e7), round(b * 1e7)) + "\n" for a, b, s in spans)


def textgrid_of(symbols):
    spans = zip(TIMES[1:], TIMES[2:], symbols.split(), strict=False)
    return write_textgrid({"words": [(0.1, 0.5, "hello")], "phones": spans}, 0.6)


FILES = [
    ("xlabel", "separator ;\n#\n0.05 26 pau\n" + rows("\t{1:e} 26\t{2}", "pau HH AX L OW pau")),
    ("xlabel", rows("{1} 125 {2}", "pau hh ax l ow pau")),
    ("htk", rows("{3} {4} {2}\n{4} {4} sp", "sil HH AH0 L OW1 sil")),
    ("htk", rows("{0}\t{1}\t{2}", "sil sil-hh+ax hh-ax+l ax-l+ow l-ow+sil sil")),
    ("mlf", '#!MLF!#\n"C:\\a\\x.rec"\n' + rows("{3} {4} {2} -7.5", "sil hh ax l ow sp") + ".\n"),
    ("hts", rows("{0} {1} x^x-{2}+x=x@x_x/A:0", "sil hh ax l ow pau")),
    ("textgrid", textgrid_of("h ə ɫ ˈoʊ")),
    ("textgrid", textgrid_of("HH_B AH0_I L_I OW1_E")),
    ("pho", "; SAMPA\n_ 100\nh 50\n@ 50\n;; T=2\nl 50\n@U 100 ; long\n#\n_ 50"),
]


def utterance_from(text, phone_set=PHONE_SET):
    return utterance_from_labels(parse_labels(text, "x.lab")[0], phone_set)


def transcription(syllables):
    return " . ".join("'" * s.stress + " ".join(p.name for p in s.phones) for s in syllables)


@pytest.mark.parametrize(("form", "text"), FILES)
def test_every_format_and_alphabet_gives_the_same_phones(form, text):
    assert label_format(text) == form
    utterance = utterance_from(text)
    assert [(phone.name, phone.seconds) for phone in utterance.phones()] == HELLO
    assert transcription(s for word in utterance.words() for s in word.syllables) == "hh ax . 'l ow"


@pytest.mark.parametrize(
    "text", ["Room 101", "1 2 3 4", "#\nhello = hh ax ' l ow", "", "Two\nrows."]
)
def test_other_text_is_not_taken_for_labels(text):
    assert label_format(text) is None


def test_pitch_points():
    phones = utterance_from(";; F=2\nD 50\n@ 60 (25,57) 80 60\nS 50").phones()
    assert [phone.name for phone in phones] == ["pau", "dh", "ax", "sh", "pau"]
    assert phones[2].pitch == ((0.25, 114), (0.8, 120))


def test_pitch_points_outside_their_phone_are_moved_to_its_ends():
    phones = utterance_from("D 50 -10 90\n@ 60 (-5,100) 50 110 104 120").phones()
    assert [phone.pitch for phone in phones[1:3]] == [((0, 90),), ((0, 100), (0.5, 110), (1, 120))]


def test_a_chronological_textgrid():
    text = """
"Praat chronological TextGrid text file"
0 0.3   ! Time domain.
3   ! Number of tiers.
"IntervalTier" "words" 0 0.3
"IntervalTier" "phones" 0 0.3
"TextTier" "pitch" 0 0.3

! words:
1 0 0.3
"no"

2 0 0.1 "N"
2 0.1 0.3 "OW1"
3 0.1 "150"
"""
    (word,) = utterance_from(text).words()
    assert [(p.name, p.pitch) for p in word.phones()] == [("n", ()), ("ow", ((0, 150),))]
    assert word.text == "no"
    with pytest.raises(UnitselError, match="line 16: there is no tier 4"):
        utterance_from(text + '4 0.2 "x"')


def test_an_mlf_holds_many_with_their_words():
    text = (
        '#!MLF!#\n"*/a.lab"\n0 900000 ay -3 I\n.\n"/x/caf\\303\\251.lab"\nk caf\\303\\251\nae\n.\n'
    )
    first, second = parse_labels(text, "all.mlf")
    assert (first.name, first.seconds, second.name, second.seconds) == ("a", 0.09, "café", 0)
    assert [word.text for word in utterance_from_labels(second, PHONE_SET).words()] == ["café"]


def test_another_phone_set_keeps_its_own_names():
    phone_set = PhoneSet(("pau", "D", "a", "t"), {"vowel": ("a",)})
    words = utterance_from(rows("{1} 1 {2}", "D a t D a"), phone_set).words()
    assert [transcription(word.syllables) for word in words] == ["'D a t", "'D a"]


@pytest.mark.parametrize(
    ("ipa", "phones"), [("təˈmeɪtoʊ", "t ax . 'm ey . t ow"), ("/ˈd͡ʒʌ.ɡl̩/", "'jh ah . g ax l")]
)
def test_running_ipa(ipa, phones):
    assert transcription(pronunciation_of(split_ipa(ipa), PHONE_SET)) == phones


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#\n0.1 1 aa\n0.3 1 b\n0.2 1 d", "line 4: time runs backwards"),
        ("#\n0.1 1 aa\n0.3 1 b\noops", "line 4: expected"),
        ("#\n0.1 1 aa\n1e999 1 b", "line 3: '1e999' is not a number"),
        ("#\n0.1 1 pau\n0.3 1 sil", "all silence"),
        ("#\n0.1 1 aa\n0.2 1 qq\n0.3 1 qq\n0.4 1 spn", r"line 3: .*'qq' \(2\), 'spn' \(1\)"),
        ("0 1600 aa\n1600 3000 b", "neither seconds nor 100 ns"),
        ("aa 50\nb 9999999", "line 2: the duration"),
        ("aa 50\nb 50 10", "line 2: expected a phone"),
        ('#!MLF!#\n"a.lab"\n0 900000 aa', "cut short"),
        (textgrid_of("h ə l o")[:-40], "cut short"),
        (textgrid_of("h ə l o").replace("size = 6", "size = 5"), "more here than"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(UnitselError, match=message):
        utterance_from(text)


@given(
    st.sampled_from(FILES),
    st.integers(0, 999),
    st.integers(0, 9),
    st.text('0.-e\n "#sa', max_size=4),
)
def test_an_edited_file_is_read_or_refused(file, place, cut, inserted):
    text, place = file[1], place % len(file[1])
    with contextlib.suppress(UnitselError):
        phones = utterance_from(text[:place] + inserted + text[place + cut :]).phones()
        assert all(p.name in PHONE_SET.index and (p.seconds or 0) >= 0 for p in phones)


def test_a_written_textgrid_is_read_by_another_library():
    tiers = {"words": [(0.1, 0.4, 'say "é"'), (0.3, 0.6, "over"), (0.6, 0.6, "nothing")]}
    text = write_textgrid(tiers, 1.0, {"marks": [(0.5, "a"), (0.5, "b")]})
    words, marks = parseTextgridStr(text, includeEmptyIntervals=True)["tiers"]
    expected = [(0, 0.1, ""), (0.1, 0.4, 'say "é"'), (0.4, 0.6, "over"), (0.6, 1, "")]
    assert [(float(a), float(b), label) for a, b, label in words["entries"]] == expected
    assert [interval[:3] for interval in read_tiers(text, "x")[0].intervals] == expected
    assert [(float(time), label) for time, label in marks["entries"]] == [(0.5, "a b")]


def test_real_textgrids_agree_with_another_library(shared):
    for path in (shared / "formats/textgrid").iterdir():
        text = read_text(path)
        theirs = parseTextgridStr(text, includeEmptyIntervals=True)["tiers"]
        for tier, other in zip(read_tiers(text, path), theirs, strict=True):
            assert [i[1:3] for i in tier.intervals] == [
                (float(e[-2]), e[-1]) for e in other["entries"]
            ]


@pytest.mark.parametrize(
    ("name", "seconds", "start"),
    [
        ("htk/p225_001.lab", 2.04, "'p l iy z . 'k ao l . 's t eh . l ax"),
        ("hts/arctic_a0001.lab", 3.335, "'ao th . er . 'ah v . dh ax"),
        ("hts/arctic_a0009_phone.lab", 3.075, "'hh iy . 't er n d . 'sh aa r p . l iy"),
        ("hts/arctic_a0009_state.lab", 3.075, "'hh iy . 't er n d . 'sh aa r p . l iy"),
        ("textgrid/mfa_michael.TextGrid", 1.358685, "'m aa n . 't r iy . 'aa l . 'f aa r s t"),
        ("textgrid/mary.TextGrid", 1.869687, "m ax . 'r iy . 'r ow l d"),
        ("textgrid/mary_longfile.TextGrid", 1.869687, "m ax . 'r iy . 'r ow l d"),
        ("textgrid/mary_with_negative_zero.TextGrid", 1.869687, "m ax . 'r iy . 'r ow l d"),
    ],
)
def test_real_files(shared, name, seconds, start):
    utterance = utterance_from_labels(*read_labels(shared / "formats" / name), PHONE_SET)
    assert transcription(s for word in utterance.words() for s in word.syllables).startswith(start)
    assert sum(phone.seconds for phone in utterance.phones()) == pytest.approx(seconds)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("xlabel/time01.lab", r"line 6: unknown phone symbols: 'UU' \(1\), 'C' \(1\)"),
        ("textgrid/bobby_phones_elan.TextGrid", r"line 46: unknown phone symbols: 'PT' \(1\)"),
        ("textgrid/bobby_words_with_newlines_longfile.TextGrid", "no tier of phones"),
    ],
)
def test_real_files_that_english_cannot_say(shared, name, message):
    with pytest.raises(UnitselError, match=message):
        utterance_from_labels(*read_labels(shared / "formats" / name), PHONE_SET)
