import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypinyin.constants import PINYIN_DICT
from pypinyin.contrib.tone_convert import to_finals, to_initials

from unitsel.formats.corpus import read_corpus
from unitsel.phonetics.context import context_of
from unitsel.synthesis.frontend import FrontEnd
from unitsel.text.labelled import read_labelled, write_labelled
from unitsel.text.language import load_language
from unitsel.text.mandarin import numbers
from unitsel.text.mandarin.pinyin import parse, syllable_of
from unitsel.utterance import Ending

ZH = load_language("zh")


def words(text):
    return [word for utterance in ZH.read(text) for word in utterance.words()]


def syllables(text):
    return tuple(syllable for word in words(text) for syllable in word.syllables)


@pytest.mark.parametrize(
    ("text", "pinyin"),
    [
        ("银行行长", "yin2 hang2 hang2 zhang3"),
        ("銀行還沒開，看著音樂會", "yin2 hang2 hai2 mei2 kai1 kan4 zhe5 yin1 yue4 hui4"),
        ("他慢慢地走了", "ta1 man4 man4 de5 zou3 le5"),
        ("我得去，跑得快", "wo2 dei3 qu4 pao3 de5 kuai4"),
        ("妈妈的孩子学电子", "ma1 ma5 de5 hai2 zi5 xue2 dian4 zi3"),
        ("女儿玩儿", "nv3 er2 wanr2"),
        ("你好", "ni2 hao3"),
        ("你，好", "ni3 hao3"),
        ("展览馆", "zhan2 lan2 guan3"),
        ("小#1老虎", "xiao3 lao2 hu3"),
        ("不是，不好，好不好", "bu2 shi4 bu4 hao3 hao3 bu5 hao3"),
        ("一个，一起，第一次，看一看", "yi2 ge4 yi4 qi3 di4 yi1 ci4 kan4 yi5 kan4"),
        ("一三一，一百，统一思想", "yi1 san1 yi1 yi4 bai3 tong3 yi1 si1 xiang3"),
        ("ni3 hao3", "ni2 hao3"),
        ("Běijīng Xī'ān lüè nv3er2 lu:4", "bei3 jing1 xi1 an1 lve4 nv3 er2 lv4"),
        ("ＧＤＰ和A4", "ji4 di4 pi4 he2 ei1 si4"),
        ("朝鲜，塞尔维亚", "chao2 xian3 sai4 er3 wei2 ya4"),
        ("他把书还了", "ta1 ba3 shu1 huan2 le5"),
        ("肖恩去了张掖", "xiao1 en1 qu4 le5 zhang1 ye4"),
        ("logo", "lou1 gou1"),
    ],
)
def test_readings(text, pinyin):
    assert syllables(text) == parse(pinyin)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("10, 105, 10010, 2200", "十一百零五一万零一十两千二百"),
        ("2个，第2名，2月", "两个第二名二月"),
        ("2024年03月5日", "二零二四年三月五日"),
        ("2024-03-05 2:05", "二零二四年三月五日两点零五分"),
        ("-3.5%，1/3，3-5天", "负百分之三点五三分之一三到五天"),
        ("￥1,200，$3万，-5℃，12km", "一千二百元三万美元零下五摄氏度十二公里"),
        ("13812345678，007", "幺三八幺二三四五六七八零零七"),
        ("2019/04，2019-20赛季", "二零一九年四月二零一九到二零赛季"),
        ("85m²，3km2，2m³", "八十五平方米三平方公里两立方米"),
        ("≥18，<6，±3", "大于等于十八小于六正负三"),
        ("尾号8215，请拨打96120，12315热线", "尾号八二幺五请拨打九六幺二零幺二三幺五热线"),
        ("拨打300次", "拨打三百次"),
        ("１+１=２", "一加一等于二"),
    ],
)
def test_figures(text, said):
    assert "".join(word.text for word in words(text)) == said


@given(st.integers(1, 10**12 - 1))
def test_a_cardinal_adds_up_to_its_number(number):
    total = group = digit = 0
    for character in numbers.cardinal(number).replace("两", "二"):
        if character in "十百千":
            group, digit = group + (digit or 1) * 10 ** ("十百千".index(character) + 1), 0
        elif character in "万亿":
            total += (group + digit) * 10 ** (4 if character == "万" else 8)
            group = digit = 0
        else:
            digit = "零一二三四五六七八九".index(character)
    assert total + group + digit == number


def test_initials_and_finals_agree_with_pypinyin():
    readings = {
        PINYIN_DICT[code].split(",")[0] for code in range(0x4E00, 0x9FA6) if code in PINYIN_DICT
    }
    for reading in readings:
        *initial, final = (phone.name for phone in syllable_of(reading).phones)
        if (theirs := to_finals(reading)) not in ("", "o"):
            assert ("i" if final.startswith("ii") else final) == theirs, reading
            assert "".join(initial) == to_initials(reading, strict=False), reading


def test_punctuation_and_spans():
    text = "你好，我有25本書！真的嗎？"
    assert [[p.words[-1].ending for p in u.phrases] for u in ZH.read(text)] == [
        [Ending.COMMA, Ending.EXCLAMATION],
        [Ending.QUESTION],
    ]
    spans = {word.text: text[slice(*word.span)] for word in words(text)}
    assert (spans["你好"], spans["二十五"], spans["吗"]) == ("你好", "25", "嗎")


def test_break_marks():
    first, second = ZH.read("今天#1天气#2很好#3我们#1出去#4走吧")
    assert [[(w.text, w.ending) for w in phrase.words] for phrase in first.phrases] == [
        [("今天", Ending.WORD), ("天气", Ending.GROUP), ("很", Ending.WORD), ("好", Ending.GROUP)],
        [("我们", Ending.WORD), ("出去", Ending.STATEMENT)],
    ]
    assert len(second.phrases) == 1


@pytest.mark.parametrize("layout", ["000001\t{}\n\t{}\n", "{}\r\n{}\r\n", "{}\t{}", "{} | {}"])
def test_a_line_of_pinyin_gives_the_tones_as_spoken(layout):
    pinyin = "wo3 xiang3 wanr2 hua1 ti1"
    assert syllables(layout.format("我#1想#1玩儿#2滑梯#4。", pinyin)) == parse(pinyin)


def test_pinyin_that_does_not_match_is_named(caplog):
    assert syllables("你好\nni2") == parse("ni2 hao3")
    assert "does not match" in caplog.text


def test_the_alternatives_are_polyphones_and_sandhi():
    assert parse("hang2") in ZH.alternatives(words("行")[0])
    assert parse("ni3 hao3") in ZH.alternatives(words("你好")[0])
    assert ZH.alternatives(words("天")[0]) == [parse("tian1")]


@given(
    st.text("一不你好儿行著兙𠀀 #1234.,。%-:/¥$aeinrgxVǎü'\n\t\u0301", max_size=30)
    | st.text(max_size=20)
)
def test_any_text_gives_sound_utterances(text):
    for utterance in ZH.read(text):
        assert context_of(utterance, ZH.phone_set).is_speech.any()
        assert read_labelled(write_labelled([utterance]))[0].phones() == utterance.phones()
        assert all(ZH.alternatives(word)[0] == word.syllables for word in utterance.words())


def test_a_missing_extra_is_named_with_its_command():
    code = "import sys; sys.modules['rjieba'] = None; from unitsel.text.language import *; "
    done = subprocess.run([sys.executable, "-c", code + "load_language('zh')"], capture_output=True)
    assert b"-m pip install 'g2pM>=" in done.stderr


def test_a_lexicon_may_be_in_pinyin(tmp_path):
    (tmp_path / "lexicon").write_text("单 shan4\niPhone ài fēng\n", encoding="utf-8")
    (utterance,) = load_language("zh", lexicon=tmp_path / "lexicon").read("单，iPhone")
    assert [word.syllables for word in utterance.words()] == [parse("shan4"), parse("ai4 feng1")]


@pytest.mark.parametrize("alphabet", ["", 'alphabet="pinyin"'])
def test_ssml_takes_pinyin(alphabet):
    markup = f'<speak>他姓<phoneme {alphabet} ph="shàn">单</phoneme><break/>你好</speak>'
    (utterance,) = FrontEnd(ZH, ZH.read).ssml(markup, None)
    assert [[s for word in p.words for s in word.syllables] for p in utterance.phrases] == [
        list(parse("ta1 xing4 shan4")),
        list(parse("ni2 hao3")),
    ]


@pytest.mark.parametrize(
    ("markup", "pinyin"),
    [
        ('<phoneme ph="shan4">单</phoneme>是好人', "shan4 shi4 hao3 ren2"),
        ('<phoneme ph="shan4">单</phoneme>位', "shan4 wei4"),
        ('<phoneme ph="san1">3</phoneme>个人', "san1 ge4 ren2"),
        ('不<phoneme ph="xing2">行</phoneme>', "bu4 xing2"),
    ],
)
def test_a_phoneme_leaves_its_neighbours_as_they_are(markup, pinyin):
    (utterance,) = FrontEnd(ZH, ZH.read).ssml(markup, None)
    assert tuple(s for word in utterance.words() for s in word.syllables) == parse(pinyin)


def test_a_baker_corpus_keeps_its_words_and_its_spoken_tones(tmp_path):
    (tmp_path / "000001.wav").touch()
    (tmp_path / "list.txt").write_text("000001\t我#1想#2玩儿#4。\n\two3 xiang3 wanr2\n", "utf-8")
    (take,) = read_corpus(tmp_path).takes
    assert [word.text for word in words(take.text)] == ["我", "想", "玩儿"]
    assert syllables(take.text) == parse("wo3 xiang3 wanr2")
