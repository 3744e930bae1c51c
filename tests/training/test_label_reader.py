"""Building from labels, and `align`, which writes them."""

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from praatio.textgrid import openTextgrid

import unitsel
from unitsel.cli import cli
from unitsel.formats.corpus import CorpusOptions, read_corpus
from unitsel.formats.labels.textgrid import write_textgrid
from unitsel.parallel.workers import Workers
from unitsel.training.build import align_corpus
from unitsel.training.checks.scan import scan


@pytest.fixture
def scanned(copy_takes, tmp_path, english):
    """Scan a take of one second with this text, and with these phones spread over `seconds`."""
    soundfile.write(tmp_path / "t0.wav", copy_takes(tmp_path, 1)[0][:16_000], 16_000)

    def scanned(text, symbols, seconds=1.0):
        ends = np.linspace(0, seconds, len(symbols.split()) + 1)[1:]
        rows = (f"{end} 125 {symbol}\n" for end, symbol in zip(ends, symbols.split(), strict=True))
        (tmp_path / "t0.lab").write_text("#\n" + "".join(rows), encoding="utf-8")
        (tmp_path / "t0.txt").write_text(text)
        return scan(read_corpus(tmp_path), english, Workers())

    return scanned


def words_and_phones(found):
    words = found.takes[0].transcript.words
    return [f"{word.text}: {' '.join(phone.name for phone in word.phones())}" for word in words]


@pytest.mark.parametrize("symbols", ["sil HH AH0 L OW1 sil", "h ə l oʊ", "pau hh ah l ow"])
def test_labels_take_the_words_and_stress_of_their_text(scanned, symbols):
    found = scanned("Hello?", symbols)
    (word,) = found.takes[0].transcript.words
    assert words_and_phones(found) == ["hello: hh ax l ow"]
    assert ([s.stress for s in word.syllables], word.ending.name) == ([0, 1], "QUESTION")


def test_labels_keep_what_was_really_said(scanned):
    found = scanned("The last prince.", "dh ax l aa s pau p r ih n t s")
    assert words_and_phones(found) == ["the: dh ax", "last: l aa s", "prince: p r ih n t s"]
    assert len(found.takes[0].transcript.labelled.utterance.phrases) == 2


def test_labels_of_other_words_are_used_alone(scanned):
    found = scanned("Goodbye.", "hh ax l ow")
    assert (found.takes[0].take.text, len(words_and_phones(found))) == ("", 2)
    assert "not the phones of its text" in found.warnings[0].reason


def test_labels_a_little_too_long_are_clamped_and_far_too_long_are_skipped(scanned):
    borders = scanned("Hello", "pau hh ax l ow", 1.012).takes[0].transcript.labelled.borders
    assert borders.tolist() == [0, 20, 40, 61, 81, 100, 100]
    assert (
        "last 2.00 s, but the sound 1.00 s" in scanned("Hello", "hh ax l ow", 2).skipped[0].reason
    )


def test_a_phone_too_short_for_its_states_is_widened(scanned):
    symbols = "pau " * 48 + "hh ax l ow" + " pau" * 48
    borders = scanned("Hello", symbols).takes[0].transcript.labelled.borders
    assert borders.tolist() == [0, 44, 47, 50, 53, 56, 100]


def test_unknown_symbols_are_counted(scanned, tmp_path):
    assert "'qq' (2), 'zz' (1)" in scanned("Hello", "qq ax zz qq").warnings[0].reason
    with pytest.raises(unitsel.UnitselError, match=r"'qq' \(2\), 'zz' \(1\)"):
        unitsel.build(tmp_path, tmp_path / "x.voice", labels=tmp_path, jobs=1)


def test_labels_that_are_all_silence_fail_the_build(scanned, tmp_path):
    scanned("Hello", "pau sil")
    with pytest.raises(unitsel.UnitselError, match="all silence"):
        unitsel.build(tmp_path, tmp_path / "x.voice", jobs=1)


def run_align(*arguments):
    result = CliRunner().invoke(cli, ["align", "--jobs", "1", *map(str, arguments)])
    assert result.exit_code == 0, result.output


def test_a_corrected_textgrid_is_kept_and_fixes_the_borders(copy_takes, tmp_path, english):
    corpus, grids = tmp_path / "corpus", tmp_path / "grids"
    copy_takes(corpus, 4)
    run_align(corpus, "-o", grids)
    grid = openTextgrid(grids / "t0.TextGrid", includeEmptyIntervals=False)
    phones = [list(entry) for entry in grid.getTier("phones").entries]
    assert grid.getTier("words").entries[0].label in (corpus / "t0.txt").read_text().lower()
    assert grid.maxTimestamp == pytest.approx(soundfile.info(corpus / "t0.wav").duration)

    n = max(range(len(phones) - 1), key=lambda n: phones[n][1] - phones[n][0])
    phones[n][1] = phones[n + 1][0] = phones[n][0] + 0.03
    (grids / "t0.TextGrid").write_text(write_textgrid({"phones": phones}, grid.maxTimestamp))
    run_align(corpus, "-o", grids)
    take = align_corpus(read_corpus(corpus, CorpusOptions(labels=grids)), english, Workers()).takes[
        0
    ]
    starts = take.example.phone_borders[:-1][take.example.context.is_speech]
    assert starts.tolist() == [round(100 * start) for start, *_ in phones]


def test_a_long_recording_gets_one_textgrid_that_reads_back(copy_takes, tmp_path, english):
    sounds = copy_takes(tmp_path / "parts", 3)
    (corpus := tmp_path / "corpus").mkdir()
    soundfile.write(corpus / "day.wav", np.concatenate(sounds), 16_000)
    times = np.cumsum([0, *map(len, sounds)]) / 16_000
    tier = [(*times[n : n + 2], (tmp_path / f"parts/t{n}.txt").read_text()) for n in range(3)]
    (corpus / "day.TextGrid").write_text(write_textgrid({"Ann": tier}, times[-1]))
    run_align(corpus, "-o", tmp_path / "grids")
    before, after = (
        align_corpus(read_corpus(corpus, CorpusOptions(labels=labels)), english, Workers()).takes
        for labels in (False, tmp_path / "grids")
    )
    assert [bool(take.take.labels) for take in after] == [True] * 3
    for one, other in zip(before, after, strict=True):
        np.testing.assert_array_equal(one.example.phone_borders, other.example.phone_borders)
