import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unitsel.errors import UnitselError
from unitsel.storage import textfile
from unitsel.storage.textfile import decode, read_rows, read_text

WESTERN = [
    "café",
    "À la carte",
    "“Wait,” she said… it’s £5 – or €6.",
    "Größe und Straße",
    "São João: informações",
    "« Où est l'été ? »",
    "¿Qué año?",
    "It is 20 °C",
    "naïve",
    "Zoë said “no”",
    "a piñata and crème",
]
CHINESE = ["设定二十九度", "你好", "今天天气很好，我们去公园散步。", "打开WiFi和蓝牙", "a1|请关灯"]
RUSSIAN = [
    "Привет, мир",
    "Она читала, шевеля губами.",
    "Доброе утро",
    '( ru_0003 "Со спокойным мужеством" )',
    "Это окно",
]
OTHERS = [
    ("Wczoraj wieczorem poszłam z córką na długi spacer, żeby się rozgrzać.", "cp1250"),
    ("Včera večer jsem šla s dcerou přes řeku na dlouhou procházku.", "cp1250"),
    ("Χθες το βράδυ πήγα μια μεγάλη βόλτα με την κόρη μου.", "cp1253"),
    ("Dün akşam kızımla ırmağın kıyısında uzun bir yürüyüş yaptım.", "cp1254"),
    ("אתמול בערב יצאתי לטיול ארוך עם הבת שלי.", "cp1255"),
    ("خرجت مساء أمس في نزهة طويلة مع ابنتي.", "cp1256"),
    ("เมื่อวานตอนเย็นฉันไปเดินเล่นกับลูกสาว", "cp874"),
    ("昨日の夕方、娘と一緒に長い散歩をしました。", "cp932"),
    ("어제 저녁에 딸과 함께 오래 산책을 했습니다.", "cp949"),
    ("昨天傍晚我和女兒一起出去散步，走了很遠。", "cp950"),
    ("Hier, après le dîner, j’ai été à la rivière où l’été dernier on pêchait.", "mac-roman"),
]


@pytest.mark.parametrize("text", ["Hi", "One.\nTwo.\n", WESTERN[2], RUSSIAN[0], "你好\n再见\n"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_in_every_dress(text, ending, encoding):
    data = text.replace("\n", ending).encode(encoding)
    assert decode(data, "f") == decode(gzip.compress(data), "f") == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(text, "cp1252") for text in WESTERN]
    + [(text, "gbk") for text in CHINESE]
    + [(text, page) for text in RUSSIAN for page in ("cp1251", "koi8-r", "cp866")]
    + OTHERS,
)
def test_a_few_words_are_enough_to_tell_the_code_page(text, encoding, caplog):
    assert decode(text.encode(encoding), "take.txt") == text
    assert "take.txt is not UTF-8" in caplog.text


def test_a_code_page_is_told_after_a_long_stretch_of_ascii():
    text = "plain row\n" * 20_000 + RUSSIAN[1]
    assert decode(text.encode("cp1251"), "f") == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("привет\nмир".encode() + b"\xff", "f, line 2: is not valid UTF-8"),
        ("one\ntwo".encode("utf-16")[:-1], "f, line 2: is not valid UTF-16"),
        (b"RIFF\x24\x08\x00\x00WAVEfmt \x10\x00\x00\x00\x01\x00\x80\xbb\x00", "not a text file"),
        (gzip.compress(b"some text", mtime=0)[:-6], "damaged gzip"),
    ],
)
def test_damage_is_refused(data, message):
    with pytest.raises(UnitselError, match=message):
        decode(data, "f")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_holds_before_and_after_gzip(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(textfile, "MAX_BYTES", 2**20)
    (tmp_path / "big").write_bytes(pack(b"a" * (2**20 + 1)))
    with pytest.raises(UnitselError, match="over 1 MB"):
        read_text(tmp_path / "big")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(UnitselError, match=r"absent\.txt: cannot be read"):
        read_text(tmp_path / "absent.txt")


def test_rows_keep_their_line_numbers(tmp_path):
    (tmp_path / "f").write_bytes(b"\r\n one \r\n\t\r\ntwo")
    assert list(read_rows(tmp_path / "f")) == [(2, "one"), (4, "two")]


@given(st.binary(max_size=40))
def test_any_bytes_give_text_or_a_refusal(data):
    try:
        text = decode(data, "f")
    except UnitselError as error:
        assert str(error).startswith("f")
    else:
        assert not set(text) & set("\r\0\ufeff")
