"""Folders that are in no named layout: any transcripts, and any tables."""

import json

import pytest

from tests.formats.folders import reasons, texts
from unitsel.errors import UnitselError
from unitsel.formats.corpus import Stretch

SAID = {"a1": "One day we left.", "a2": "It rained, and so on.", "a3": "Nobody came."}
RECORDINGS = ("clips/a1.wav", "clips/a2.m4a", "clips/a3.webm")


def listing(row, names=SAID):
    return "".join(row.format(id=i, text=SAID[i], count=len(SAID[i])) + "\n" for i in names)


def records(**keys):
    return [{k: v.format(id=i, text=text) for k, v in keys.items()} for i, text in SAID.items()]


@pytest.mark.parametrize(
    "files",
    [
        {"deep/down/x-metadata.txt": listing("{id}.wav|{text}|{count}") * 2},
        {"train.list": listing("/far/away/{id}.wav|ann|EN|{text}")},
        {"list.csv": listing("{count};0761ce389d588a37;{id};{text};true")},
        {"a.tsv": listing("{id}\t{text}"), "lengths.tsv": "clip\tms\n" + listing("{id}\t{count}")},
        {"a.tsv": "file\twords\ttranscript\n" + listing("{id}\t{count}\t{text}")},
        {"metadata_a.csv": listing("{id}|{text}", ["a1"]), "b.csv": listing("{id}|{text}", SAID)},
        {"1.csv": listing("{id}|{text}", ["a1"]), "x/2.tsv": listing("{id}\t{text}", ["a2", "a3"])},
        {"m.jsonl": "\n".join(map(json.dumps, records(wav="clips/{id}.m4a", sentence="{text}")))},
        {"m.json": json.dumps({"data": records(said="{text}", where="{id}.wav")}, indent=1)},
        {"m.json": json.dumps(SAID)},
        {"odd.csv": listing('{id},"{text}",1.5E+01').replace("1.5E+01", "#DIV/0!", 1)},
        {"m.json": json.dumps({i: {"wrd": text, "length": 2.5} for i, text in SAID.items()})},
        {"x/book.trans.txt": listing("{id} {text}")},
        {"prompts.txt": listing("{id}. {text}")},
        {"x/etc/txt.done.data": listing('( {id} "{text}" )')},
        {"all.transcription": listing("<s> {text} </s> ({id})")},
        {f"text/{name}.txt": text for name, text in SAID.items()},
        {f"clips/{name}.wav.txt": text for name, text in SAID.items()},
        {f"clips/{name}.json": json.dumps({"text": text}) for name, text in SAID.items()},
        {"clips/a1.txt": SAID["a1"], "rest.csv": listing("{id}|{text}", ["a2", "a3"])},
        {
            f"clips/{name}.{form}.txt": text if form == "normalized" else "Raw."
            for name, text in SAID.items()
            for form in ("a-raw", "normalized")
        },
        {f"clips/{n}{tag}.txt": tag or text for n, text in SAID.items() for tag in (".ipa", "")},
        {f"clips/{name}_transcript.txt": text for name, text in SAID.items()},
        {f"clips/{name}.tsv": f"start\tend\ttext\n0\t900\t{t}" for name, t in SAID.items()},
        {f"clips/{name}.txt": f"[00:00.000 --> 00:02.000]  {t}" for name, t in SAID.items()},
        {"colons.txt": listing("{id}:{text}"), "dates.txt": listing("{id}:2017/10/{count}")},
        {"quoted.yaml": listing('{id}.wav: "{text}"')},
        {"two-rows.txt": listing("{id}.wav\n{text}\n")},
        {"wrapped.txt": listing("{id} {text}").replace(" and so", "\nand so")},
        {"table.md": "| file | text |\n|--|--|\n" + listing("| {id} | {text} |")},
        {"comments.csv": listing("{id}|{text}\n# next")},
        {"padded.csv": listing("{id}|{text};;")},
        {"one-cell.csv": listing("{id}|{text}").replace("a2|", '"a2|').replace("on.", 'on."')},
        {"unquoted.csv": "file,text,notes\n" + listing("{id},{text},")},
        {"german.csv": "Nr;Aufnahme;Wortlaut;Wer\n" + listing("{count};{id};{text};Anna")},
        {"notes.csv": "file;said;notes\n" + listing("{id};{text};Too quiet near {count} s.")},
        {"both.csv": "file|translated_text|source_text\n" + listing("{id}|Oui, {id}.|{text}")},
        {"flag.jsonl": json.dumps(records(wav="{id}", text="{text}", is_normalized="yes"))},
        {"partly.csv": "file|text|normalized\n" + listing("{id}|{text}|") + "a0|No. 1|No. one"},
        {"ipa.csv": listing("{id}|{text}|wʌn dˈeɪ {id}")},
        {"phones.txt": listing("{id}|W AH1 N D EY1"), "words.txt": listing("{id}|{text}")},
        {"translation.txt": listing("{id}|{text}|{text}|2.5|Un jour, {id}.")},
        {
            "one-row.list": listing("{id}|Mary Ann|EN|{text}", ["a1"]),
            "z.list": listing("{id}|{text}", ["a2", "a3"]),
        },
        {"PROMPTS": listing("{id} {text}").upper(), "prompts-original": listing("{id} {text}")},
        {"pairs.json": json.dumps(list(SAID.items()), indent=1)},
        {"lists.json": json.dumps([{"audio": n, "transcription": [t]} for n, t in SAID.items()])},
        {
            "data/wav.scp": listing("u{count} clips/{id}.wav"),
            "data/text": listing("u{count} {text}"),
        },
    ],
    ids=lambda files: next(iter(files)),
)
def test_any_list_gives_the_same_takes(read, files):
    corpus = read(files | {"README.txt": "a1 is the best.\nSo they\nsay."}, *RECORDINGS)
    assert {take.audio.stem: take.text for take in corpus.takes} == SAID
    assert set(reasons(corpus)) <= {"a0"}
    assert not corpus.warnings or "phones.txt" in files


@pytest.mark.parametrize(
    "row",
    [
        "{id}|{count}",
        "{id}\t1.5\tann",
        "{id} {count}",
        "{id},0761ce38",
        "{id},{count} KB",
        "{id},{count} March 2024",
    ],
)
def test_a_list_without_words_is_refused_unless_a_heading_vouches_for_it(read, row):
    with pytest.raises(UnitselError, match=r"a\.csv: .*no column holds their words"):
        read({"a.csv": listing(row)}, *RECORDINGS)
    corpus = read({"a.csv": "file|text\n" + listing("{id}|{count}")})
    assert texts(corpus)["a3"] == "12"
    assert "only figures" in corpus.warnings[0].reason


def test_a_table_of_notes_lends_no_text(read):
    files = {"clips/a1.txt": SAID["a1"], "clips/a2.txt": SAID["a2"]}
    corpus = read(files | {"notes.csv": "a1,too quiet\na2,do it again\na3,the best"}, *RECORDINGS)
    assert reasons(corpus)["clips/a3"] == "a3.webm has no text"
    assert "another in notes.csv" in corpus.warnings[0].reason


def test_each_table_names_the_recordings_near_it(read):
    files = {"x/metadata.csv": "1|One.", "y/metadata.csv": "1|Uno."}
    corpus = read(files, "x/wavs/1.wav", "y/wavs/1.wav", "z/1.wav")
    assert texts(corpus) == {"x/wavs/1": "One.", "y/wavs/1": "Uno."}
    assert list(reasons(corpus)) == ["z/1"]
    assert texts(read({}, speaker="y")) == {"y/wavs/1": "Uno."}


def test_only_validated_takes_are_used_and_a_speaker_is_chosen_by_a_prefix(read):
    heading, ann, bob = "client_id\tpath\tsentence\n", "ab1" * 40, "ab2" * 40
    files = {
        "validated.tsv": f"{heading}{ann}\t1.mp3\tOne.\n{bob}\t2.mp3\tTwo.",
        "train.tsv": f"{heading}{ann}\t1.mp3\tOne.",
        "invalidated.tsv": f"{heading}{ann}\t3.mp3\tThree.",
    }
    with pytest.raises(UnitselError, match="its speakers are"):
        read(files, "clips/1.mp3", "clips/2.mp3", "clips/3.mp3", speaker="ab")
    corpus = read({}, speaker="ab2")
    assert texts(corpus) == {"2": "Two."}
    assert "invalidated.tsv" in reasons(corpus)["3"]
    assert "1 takes of other speakers" in corpus.warnings[0].reason


def test_texts_in_another_folder_go_to_one_microphone(read):
    files = {"txt/p1/7.txt": "One.", "txt/p2/7.txt": "Uno.", "day1/9.txt": "Lost."}
    sounds = ("wav/p1/7_mic2.wav", "wav/p1/7_mic1.wav", "wav/p2/7_mic1.wav")
    corpus = read(files, *sounds, "day1/8.wav", "day2/9.wav")
    assert texts(corpus) == {"p1/7_mic1": "One.", "p2/7_mic1": "Uno."}
    assert set(reasons(corpus)) == {"p1/7_mic2", "day1/8", "day1/9", "day2/9"}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "file,start,end,text\nday.wav,0,2,One.\nday.wav,2.5,4,Two."),
        ("a.csv", "file,start_ms,end_ms,text\nday.wav,0,2000,One.\nday.wav,2500,4000,Two."),
        ("a.csv", "File,Start (ms),End (ms),Text\nday,0,2000,One.\nday,2500,4000,Two."),
        ("a.csv", "file,start,end,text\nday,0,2000,One.\nday,2500,4000,Two."),
        ("day.csv", "file,start,end,text\nday,0:00,0:02,One.\nday,0:00:02.5,0:04,Two."),
        ("a.csv", "day.wav|0|2|One.\nday.wav|2.5|4|Two."),
        (
            "a.json",
            '{"audio": {"path": "day.wav"}, "duration": 2, "text": "One."}\n'
            '{"audio": {"path": "day.wav"}, "offset": 2.5, "duration": 1.5, "text": "Two."}',
        ),
    ],
)
def test_a_table_may_give_times(read, name, content):
    assert [(t.id, t.text, t.stretch) for t in read({name: content}, "day.wav").takes] == [
        ("day-0001", "One.", Stretch("day", 0, 2)),
        ("day-0002", "Two.", Stretch("day", 2.5, 4)),
    ]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "a.srt",
            "1\n00:00:01,500 --> 00:00:03,000\n<i>Tom &amp;\nAnn</i>\n\n"
            "2\n00:00:04,000 --> 00:00:05,000\n[music]\n3\n00:01:05,000 --> 01:00:00,000\n1984\n",
        ),
        (
            "a.en.vtt",
            "WEBVTT\n\nNOTE by me\n\nfirst\n00:01.500 --> 00:03.000 line:0\n<v Al>Tom &amp; Ann\n\n"
            "NOTE more\n\n01:05.000 --> 01:00:00.000\nTom &amp; Ann\n1984",
        ),
        ("a.txt", "1,5\t3\tTom & Ann\n\\\t100\t200\n4\t4\t\n65\t3600\t1984\n"),
        ("a.tsv", "start\tend\ttext\n1500\t3000\tTom & Ann\n65000\t3600000\t1984"),
        ("a.txt", "[1.50s -> 3.00s] Tom &\nAnn\n[65.00s -> 3600.00s] 1984"),
        ("a.csv", 'Mine\n"start","end","text"\n"1,5","3","Tom & Ann"\n65,3600,1984'),
        ("a.sbv", "0:00:01.500,0:00:03.000\nTom & Ann\n\n0:01:05.000,1:00:00.000\n1984"),
        ("a.lrc", "[ti:Us]\n[00:01.50]Tom & Ann\n[00:03.00]\n[01:05.00]1984\n[60:00.00]"),
        (
            "a.json",
            '{"words": [{"word": "Tom"}, {"word": "&"}, {"word": "Ann"}], "segments": ['
            '{"start": 1.5, "end": 3, "text": "Tom & Ann"}, '
            '{"start": "1:05", "end": "1:00:00", "text": "1984"}]}',
        ),
        ("Label Track.txt", "1.5\t3\tTom & Ann\n65\t3600\t1984\n"),
        ("a.txt", 'My labels\n1.5,3.0,"Tom & Ann"\n65.0,3600.0,1984'),
    ],
)
def test_subtitles_and_labels_give_a_script_with_times(read, name, content):
    script = read({name: content}, "a.mp4").takes[0].script
    cues = [(cue.start, cue.end, script.text[slice(*cue.span)]) for cue in script.cues]
    assert cues == [(1.5, 3, "Tom & Ann"), (65, 3600, "1984")]


def test_a_lone_long_text_is_the_script_of_all_recordings(read):
    takes = read({"book.txt": "Many words. " * 100}, "part 1.mp3", "part 2.mp3").takes
    assert [(take.id, take.script.is_doubtful) for take in takes] == [
        ("part 1", True),
        ("part 2", True),
    ]


@pytest.mark.parametrize("text", ["10:30", "10:30 is the time.", "Meet at\n10:30\nsharp."])
def test_a_time_of_day_is_no_time_stamp(read, text):
    assert texts(read({"a.txt": text}, "a.wav")) == {"a": text.replace("\n", " ")}


def test_lines_go_to_as_many_numbered_recordings_in_order(read):
    lines = {
        "Memo": "One.",
        "Memo 2": "Two.",
        "Memo 9": "Six.",
        "Memo 10": "Ten.",
        "Memo 11": "Go.",
    }
    corpus = read({"prompts.txt": "\n\n".join(lines.values())}, *(f"{n}.m4a" for n in lines))
    assert texts(corpus) == lines
    assert "in the order of their numbers" in corpus.warnings[0].reason
    with pytest.raises(UnitselError, match="no take has both"):
        read({}, "Memo 12.m4a")


@pytest.mark.parametrize(
    ("files", "recordings", "expected"),
    [
        ({"m.csv": "x/1.wav|One.\nx/2.wav|Lost."}, "x/1 y/2", {"x/1": "One."}),
        (
            {"x/metadata.csv": "1|One.\n2|Lost.", "y/list.csv": "2|Two."},
            "x/wavs/1 y/wavs/2",
            {"x/wavs/1": "One.", "y/wavs/2": "Two."},
        ),
        ({"txt/ann/1.txt": "One.", "txt/ann/2.txt": "Lost."}, "ann/1 bob/2", {"ann/1": "One."}),
        ({"take.1.txt": "One.", "take.2.txt": "Lost."}, "take take.1", {"take.1": "One."}),
    ],
)
def test_the_text_of_a_missing_recording_goes_to_no_other(
    read, tmp_path, files, recordings, expected
):
    takes = read(files, *(f"{name}.wav" for name in recordings.split())).takes
    assert {t.audio: t.text for t in takes} == {
        tmp_path / f"{n}.wav": expected[n] for n in expected
    }


def test_a_row_number_is_not_taken_for_a_recording(read):
    rows = "1,2,The second.\n2,1,The first."  # a spreadsheet has dropped the zeros too
    with pytest.raises(UnitselError, match="several columns of numbers"):
        read({"a.csv": rows}, "001.wav", "002.wav")
    corpus = read({"a.csv": f"No,File,Text\n{rows}"})
    assert texts(corpus) == {"001": "The first.", "002": "The second."}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("My memos\nMemo 1 - Go, now.\nMemo 2.m4a: Stop (now).", ["Go, now.", "Stop (now)."]),
        ('"Go, now.",Memo 1\n"Stop, now, do.",Memo 2', ["Go, now.", "Stop, now, do."]),
        ("Memo 1\tGO ON NOW\nMemo 2\tSTOP IT", ["go on now", "stop it"]),
        (
            "Memo 1,今天,天气很好。\nMemo 2,我们去公园散步。",
            ["今天,天气很好。", "我们去公园散步。"],
        ),
        ("Memo 1\t你 ni3 好 hao3\nMemo 2\t我 wo3 的 de5", ["你好 | ni3 hao3", "我的 | wo3 de5"]),
        ("file|seconds|text\nMemo 1|2.5|Go on.\nMemo 2|1.5|\n||Not yet read.", ["Go on."]),
    ],
)
def test_texts_keep_their_words(read, rows, expected):
    assert list(texts(read({"list.txt": rows}, "Memo 1.m4a", "Memo 2.m4a")).values()) == expected


def test_pinyin_on_a_second_line(read):
    corpus = read({"a.wav.trn": "你 好\nni3 hao3\nn i3 h ao3"}, "a.wav")
    assert texts(corpus) == {"a": "你 好 | ni3 hao3"}


def test_rows_with_colons_are_not_always_asterisks(read):
    files = {"a1.txt": "One.", "a2.txt": "Two.", "notes.txt": "a1: too quiet"}
    assert texts(read(files, "a1.wav", "a2.wav")) == {"a1": "One.", "a2": "Two."}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.csv": "file,notes\nx/a1,Too quiet, I think."}, "no column holds their words"),
        ({"a.csv": "a1|One."}, "a.csv has 'a1', a name used in x/, y/"),
        ({"x/a1.txt": "{\\rtf1 One.}"}, "rich text"),
        ({"x/a1.tsv": "start\tend\ttext\n0\tlate\tOne."}, "line 2: 'late' is not a number"),
        ({"Book1.xlsx": b"PK"}, r"not read: Book1\.xlsx\. Save a table as CSV"),
        ({"a2.gsm": b"", "a2.txt": "Two."}, r"not read: a2\.gsm"),
    ],
)
def test_the_true_reason_is_given(read, files, message):
    with pytest.raises(UnitselError, match=message):
        read(files, "x/a1.wav", "y/a1.wav")
