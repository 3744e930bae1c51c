"""The named layouts, the labels of a corpus, and its faults."""

import gzip

import pytest

from tests.formats.folders import reasons, texts
from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info
from unitsel.formats.corpus import Stretch, Take, read_corpus
from unitsel.formats.labels.textgrid import write_textgrid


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


TWO = {"a1": '"Wait here', "a2": "Café, twice; ok."}


@pytest.mark.parametrize(
    ("layout", "name", "content"),
    [
        ("LJSpeech", "metadata.csv", 'a1|"Wait here|\na2|Café, 2x; ok.|Café, twice; ok.'),
        ("Piper", "metadata.csv", 'a1|"Wait here\n\n a2 | Café, twice; ok. \n'),
        ("Piper", "metadata.csv", 'id|text\na1.wav|"Wait here\nwavs/A2.WAV|Café, twice; ok.'),
        ("Piper", "metadata.csv", 'a1|ann|"Wait here\nC:\\x\\a2.wav|ann|Café, twice; ok.'),
        (
            "Spreadsheet",
            "a.csv",
            'Takes,,\nNo,Text,File\n1,"""Wait here",a1\n2,"Café,\ntwice; ok.",a2',
        ),
        ("Spreadsheet", "a.csv", 'sep=;\na1;"""Wait here";1,5\na2;"Café, twice; ok.";2\n;;'),
        ("Spreadsheet", "a.csv", 'file,text\na1,"""Wait here"\na2,Café, twice; ok.'),
        (
            "Spreadsheet",
            "a.tsv",
            'path\tsentence\tage\na1\t"Wait here\t\na2\tCafé, twice; ok.\told',
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_tables(read, layout, name, content, encoding):
    data = content.replace("\n", "\r\n").encode(encoding)
    corpus = read({name: data}, "wavs/a1.wav", "wavs/a2.wav", "wavs/a3.wav")
    assert (corpus.layout, texts(corpus)) == (layout, TWO)
    assert reasons(corpus) == {"a3": "a3.wav has no text"}


def test_several_speakers_need_a_choice(read):
    files = {"metadata.csv": "a|ann|One.\nb|bob|Two.\nc|ann|Three.\nd|ann|Four."}
    recordings = [f"wav/{name}.wav" for name in "abcd"]
    with pytest.raises(UnitselError, match=r"'ann' \(3\), 'bob' \(1\).*--speaker"):
        read(files, *recordings)
    assert texts(read({}, speaker="bob")) == {"b": "Two."}
    assert len(read({}, speaker="all").takes) == len(read({}, layout="ljspeech").takes) == 4


def test_kaldi_with_segments(read, tmp_path):
    files = {
        "wav.scp": "day /another/machine/day.wav",
        "text": "u1 IT IS ME\nu2 Two.\nlost Three.",
        "segments": "u1 day 0.5 2\nu2 day 2.5 4\nmute day 4 5",
    }
    corpus = read(files, "audio/day.wav")
    audio = tmp_path / "audio/day.wav"
    assert corpus.takes == (
        Take("u1", audio, "it is me", Stretch("day", 0.5, 2)),
        Take("u2", audio, "Two.", Stretch("day", 2.5, 4)),
    )
    assert list(reasons(corpus)) == ["lost", "mute"]


def test_a_kaldi_command_is_never_run(read, tmp_path):
    with pytest.raises(UnitselError, match=r"wav\.scp, line 1: .*shell command"):
        read({"wav.scp": f"a touch {tmp_path}/ran |", "text": "a One."})
    assert not (tmp_path / "ran").exists()


def test_the_real_kaldi_folder(shared, read):
    with pytest.raises(UnitselError, match=r"wav\.scp, line 1: .*shell command"):
        read_corpus(shared / "formats/kaldi")
    files = {name: (shared / "formats/kaldi" / name).read_text() for name in ("text", "segments")}
    names = [row.split()[1] for row in files["segments"].splitlines()]
    files["wav.scp"] = "\n".join(f"{name} {name}.wav" for name in names)
    takes = read(files, *(f"{name}.wav" for name in names)).takes
    assert len(takes) == len(names)
    assert (takes[1].text, takes[1].stretch.end) == ("a man said to the universe sir i exist", 4.65)


@pytest.mark.parametrize("encoding", ["utf-8", "gbk"])
def test_baker(read, encoding):
    rows = "001\t你好#2，女孩儿#1们#4。\n\tni2 hao3 nv3 hair2 men5\n002\t我的B#4\n\two3 de5 B IY1\n"
    corpus = read({"ProsodyLabeling/1.txt": rows.encode(encoding)}, "Wave/001.wav", "Wave/002.wav")
    assert corpus.layout == "Baker"
    assert texts(corpus) == {
        "001": "你好#2，女孩儿#1们#4。 | ni2 hao3 nv3 hair2 men5",
        "002": "我的B#4",
    }


def test_a_textgrid_cuts_a_long_recording_and_its_labels(read):
    tiers = {
        "sentences": [(1, 2, "Oh."), (3, 4, "Ah.")],
        "phones": [(1.25, 2, "ow"), (3.5, 4, "aa")],
    }
    first, second = read({"day.TextGrid": write_textgrid(tiers, 5)}, "day.wav").takes
    assert (first.id, first.text, second.stretch) == ("day-0001", "Oh.", Stretch("day", 3, 4))
    assert [(s.symbol, s.end) for s in second.labels.segments] == [("", 0.5), ("aa", 1)]


def test_where_labels_come_from(read, tmp_path):
    files = {
        "lab/a.lab": "#\n0.2 1 aa",
        "prompt-lab/b.lab": "#\n0.2 1 b",
        "all.mlf": '#!MLF!#\n"*/b.lab"\n0 2000000 iy\n.\n"*/c.lab"\n0 2000000 iy\n.',
    }

    def symbols(corpus):
        return {take.id: take.labels and "".join(take.labels.symbols()) for take in corpus.takes}

    assert symbols(read(files, "wav/a.wav", "wav/b.wav")) == {"a": "aa"}
    assert symbols(read({"etc/txt.done.data": '(a "A")\n(b "B")'})) == {"a": "aa", "b": None}
    assert symbols(read({}, labels=False)) == {"a": None, "b": None}
    corpus = read({}, labels=tmp_path / "all.mlf")
    assert symbols(corpus) == {"a": None, "b": "iy"}
    assert str(corpus.warnings[0]) == "1 label files belong to no take: c"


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
        ({"sounds.txt": "a: One.\nb Two."}, "a.wav", r"sounds\.txt, line 2: expected"),
        ({"take01.txt": "One."}, "take_01.wav", r"(?s)take01\.txt has.*take_01\.wav has no"),
        ({"metadata.csv": "a|One.\nb Two.\nc|Three."}, "a.wav", "csv, line 2: expected 2 cells"),
        ({"metadata.csv": "a|One.\nb|2\nc|3|4"}, "a.wav", "csv, line 3: expected 2 cells"),
        ({"metadata.csv": "a|One.\na.wav|Two."}, "a.wav", "line 2: the id 'a'.*line 1"),
        ({"a.csv": 'file,text\nb,"One.\nb,Two."'}, "b.wav", "line 2: a quote is not closed"),
        ({"metadata.csv": "a|One.|redo\nb|Two.|fine"}, "a.wav", "several columns hold words"),
        ({"a.csv": "b;One.;redo"}, "b.wav", "several columns hold words"),
        ({"wav.scp": "a a.wav", "text": "u 1", "segments": "u a 2 1"}, "a.wav", "segments, line 1"),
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


def test_a_kaldi_channel(read):
    files = {"wav.scp": "r r.wav", "text": "a One.\nb Two.", "segments": "a r 0 1 1\nb r 0 1 A"}
    assert [take.stretch.channel for take in read(files, "r.wav").takes] == [1, 0]
