import gzip

import pytest

from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info
from unitsel.formats.corpus import Take, read_corpus


@pytest.fixture
def read(tmp_path):
    """Read a corpus of the given text files and (empty) recordings."""

    def read(texts, *recordings):
        for name, content in (texts | dict.fromkeys(recordings, b"")).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_corpus(tmp_path)

    return read


def texts(corpus):
    return {take.id: take.text for take in corpus.takes}


def reasons(corpus):
    return {problem.id: problem.reason for problem in corpus.skipped}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_festvox(read, tmp_path, encoding):
    rows = '( b "Say \\"café\\" (twice)." )\r\n\r\n(a "One.")\r\n( lost "Gone." )'
    corpus = read(
        {"etc/txt.done.data": rows.encode(encoding)},
        *("wav/a.flac", "wav/b.wav", "wav/b.mp3", "wav/extra.wav", "prompt-wav/lost.wav"),
    )
    assert corpus.layout == "Festvox"
    assert corpus.takes == (
        Take("a", tmp_path / "wav/a.flac", "One."),
        Take("b", tmp_path / "wav/b.wav", 'Say "café" (twice).'),
    )
    assert reasons(corpus) == {
        "extra": "extra.wav has no text",
        "lost": "txt.done.data has its text, but no recording",
    }


@pytest.mark.parametrize("name", ["sounds.txt", "sounds.txt.gz"])
def test_asterisk(read, name):
    rows = b"; Prompts\n\nbye: Note: bye. (a tone plays)\ndigits/1: one [1]\nbeep: <beep>\nnil:\n"
    corpus = read(
        {name: gzip.compress(rows) if name.endswith("gz") else rows, "CREDITS.txt": "By: Ann"},
        *("bye.g722", "digits/1.wav", "beep.g722", "nil.wav"),
    )
    assert corpus.layout == "Asterisk"
    assert texts(corpus) == {"bye": "Note: bye.", "digits/1": "one"}
    assert reasons(corpus) == {"beep": "not speech: <beep>", "nil": f"its text in {name} is empty"}


def test_side_by_side(read):
    corpus = read(
        {
            "a.txt": "a: over\ntwo lines\n",
            "a.lab": "Second choice.",
            "day 2/take.1.LAB": "Two.",
            "cafe\u0301.txt": "Three.",
            "timed.lab": "#\n0.1 125 pau\n0.2 125 hh\n",
            "binary.txt": b"\1\2\3",
        },
        *("a.wav", "._a.wav", "day 2/Take.1.WAV", "café.flac", "timed.wav", "binary.wav"),
    )
    assert corpus.layout == "side by side"
    assert list(texts(corpus).values()) == ["a: over two lines", "Three.", "Two.", ""]
    assert list(reasons(corpus)) == ["binary"]
    assert corpus.takes[-1].labels.symbols() == {"hh": 1}


def test_linked_folders_are_followed_once(read, tmp_path):
    read({"corpus/b.txt": "Two.", "far/a.txt": "One."}, "corpus/b.wav", "far/a.wav")
    (tmp_path / "corpus/near").symlink_to(tmp_path / "far")
    (tmp_path / "corpus/loop").symlink_to(tmp_path / "corpus")
    assert texts(read_corpus(tmp_path / "corpus")) == {"b": "Two.", "near/a": "One."}


@pytest.mark.parametrize(
    ("files", "recording", "message"),
    [
        ({"etc/txt.done.data": '( a "One." )\n( b Two )'}, "wav/a.wav", "data, line 2: expected"),
        ({"etc/txt.done.data": '( a "1" )\n( a "2" )'}, "wav/a.wav", "line 2: the id 'a'.*line 1"),
        ({"etc/txt.done.data": '( a "1" ) ( b "2" )'}, "wav/a.wav", "line 1: expected"),
        ({"etc/txt.done.data": '( ../a "One." )'}, "a.wav", "no take has both"),
        ({"list.txt": "a: One.\nb Two."}, "a.wav", r"list\.txt, line 2: expected"),
        ({"take01.txt": "One."}, "take_01.wav", r"(?s)take01\.txt has.*take_01\.wav has no"),
        ({"notes.txt": "Nothing here."}, "a.doc", "holds no corpus"),
    ],
)
def test_a_faulty_corpus_is_refused_with_its_cause(read, files, recording, message):
    with pytest.raises(UnitselError, match=message):
        read(files, recording)


def test_the_real_telephone_prompts(prompts_corpus):
    corpus = read_corpus(prompts_corpus)
    assert (corpus.layout, len(corpus.takes)) == ("Asterisk", 551)
    assert texts(corpus)["spy-iax2"] == "IAX"
    assert reasons(corpus)["tt-monkeys"].startswith("not speech")


def test_the_small_corpus_is_four_minutes_of_sentences(small_corpus):
    takes = read_corpus(small_corpus).takes
    assert 240 <= sum(audio_info(take.audio).seconds for take in takes) < 260
    assert min(len(take.text.split()) for take in takes) >= 4


@pytest.mark.parametrize(
    ("name", "layout", "count"), [("slt", "Festvox", 1032), ("mandarin", "side by side", 450)]
)
def test_the_reference_corpora(shared, name, layout, count):
    corpus = read_corpus(shared / "corpora" / name / "train")
    assert (corpus.layout, len(corpus.takes), corpus.skipped) == (layout, count, ())
