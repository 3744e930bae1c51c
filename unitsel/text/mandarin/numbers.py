"""Figures as the characters that are said for them."""

import re
from collections.abc import Callable

_DIGITS = "零一二三四五六七八九"
_MAX_COUNTED_DIGITS = 16  # 万亿 names no more, so a longer number is read digit by digit
# 2 is 两 before a word that begins with one of these.
_MEASURE_WORDS = (
    "个位只条本件张次天种名人岁台辆家双杯瓶块元点周倍份封间座架篇小分秒千万亿百斤米公平立"
)
_LENGTHS = {"km": "公里", "cm": "厘米", "mm": "毫米", "m": "米"}
_POWERS = {"²": "平方", "2": "平方", "³": "立方", "3": "立方"}
_UNITS = {
    **{
        unit + sign: power + name
        for unit, name in _LENGTHS.items()
        for sign, power in _POWERS.items()
    },
    **{"㎡": "平方米", "㎥": "立方米", "㎢": "平方公里", "km/h": "公里每小时", "m/s": "米每秒"},
    **{"℃": "摄氏度", "°C": "摄氏度", "℉": "华氏度", "°F": "华氏度", "°": "度", **_LENGTHS},
    **{"kg": "千克", "mg": "毫克", "g": "克", "ml": "毫升", "mL": "毫升", "L": "升", "nm": "纳米"},
    **{"kWh": "千瓦时", "kW": "千瓦", "kHz": "千赫", "MHz": "兆赫", "Hz": "赫兹", "dB": "分贝"},
    **{"²": "的平方", "³": "的立方"},
}
# A number after one of these names something, and is read digit by digit.
_BEFORE_IDENTIFIER = re.compile(
    "(尾号|尾数|后四位|号码|编号|账号|帐号|卡号|单号|工号|学号|证号|房号|验证码|密码|邮编|邮政编码|区号"
    "|分机|电话|热线|客服|专线|传真|拨打|致电|拨)(号码?)?(是|为)?[: ]{0,2}\\Z"
)
_LOOKBACK_CHARACTERS = 9  # the longest text that the pattern above can match
_COUNTED_THINGS = tuple("次个元万亿余多人名位部条台年")
_AFTER_HOTLINE = re.compile("热线|专线|客服|电话|报警|急救|平台")
_CURRENCIES = {"¥": "元", "$": "美元", "€": "欧元", "£": "英镑"}
_PROPORTIONS = {"%": "百分之", "‰": "千分之"}
_AMOUNT = r"(?:\d{1,3}(?:,\d{3}){1,5}(?!\d)|\d{1,40})(?:\.\d{1,40})?"
_SIGN = r"(?:(?<![0-9A-Za-z%])[-−])?"


def digits(figures: str, *, one: str = "一") -> str:
    """The figures one by one. In a telephone number or a code, 1 is 幺."""
    return "".join(one if d == "1" else _DIGITS[int(d)] for d in figures if d.isdigit())


def cardinal(number: int) -> str:
    """A whole number in characters. At its start, 一十 is 十, and 二 before 千, 万 or 亿 is 两."""
    said = _place_values(number) or "零"
    return re.sub("^二(?=[千万亿])", "两", re.sub("^一十", "十", said))


def _place_values(number: int) -> str:
    """Each digit with the name of its place, and 零 where places are skipped. Zero is empty."""
    for size, name in ((10**8, "亿"), (10**4, "万"), (1000, "千"), (100, "百"), (10, "十")):
        if number >= size:
            high, low = divmod(number, size)
            gap = "零" if 0 < low < size // 10 else ""
            return _place_values(high) + name + gap + _place_values(low)
    return _DIGITS[number] if number else ""


def _amount(written: str, after: str = "") -> str:
    """A signed decimal. `after` is the text that follows, since 2 is 两 before a measure word."""
    sign = "负" if written[0] in "-−" else ""
    whole, _, fraction = written.lstrip("-−").replace(",", "").partition(".")
    if fraction:
        return f"{sign}{_amount(whole)}点{digits(fraction)}"
    if len(whole) > _MAX_COUNTED_DIGITS or (len(whole) > 1 and whole[0] == "0"):
        return sign + digits(whole)
    is_pair = whole == "2" and after and after[0] in _MEASURE_WORDS
    return sign + ("两" if is_pair else cardinal(int(whole)))


def _following(match: re.Match[str]) -> str:
    """The two characters after a match, without a leading space."""
    return match.string[match.end() : match.end() + 2].lstrip()


def _time(match: re.Match[str]) -> str:
    said = _amount(str(int(match[1])), "点") + "点"
    for figures, unit in ((match[2], "分"), (match[3], "秒")):
        if figures and int(figures):
            said += ("零" if figures[0] == "0" else "") + cardinal(int(figures)) + unit
    return said


def _identifier(match: re.Match[str]) -> str | None:
    """Figures that name something, one by one: 尾号1234 and 12345热线, but not 拨打100次."""
    figures, after = match[0], _following(match)
    before = match.string[max(match.start() - _LOOKBACK_CHARACTERS, 0) : match.start()]
    is_hotline = _AFTER_HOTLINE.match(after) and figures[0] in "19" and not figures.endswith("000")
    is_count = after.startswith(_COUNTED_THINGS) and figures.endswith("0")
    if is_hotline or (_BEFORE_IDENTIFIER.search(before) and not is_count):
        return digits(figures, one="幺")
    return None


def _quantity(match: re.Match[str]) -> str:
    """An amount or a range, with its unit. 百分之 comes before the amount, but after its sign."""
    low, high, unit = match[1], match[2], match[3] or ""
    after = _UNITS.get(unit) or (unit if unit else _following(match))
    if match.string[match.start() - 1 : match.start()] == "第":  # an ordinal keeps 二
        after = ""
    said = _amount(low, after) + (f"到{_amount(high, after)}" if high else "")
    if unit in ("℃", "°C"):
        said = said.replace("负", "零下")
    sign = "负" if unit in _PROPORTIONS and said[0] == "负" else ""
    return sign + _PROPORTIONS.get(unit, "") + said.removeprefix(sign) + _UNITS.get(unit, "")


_UNIT = "|".join(f"{unit}(?![A-Za-z]|(?<=[23])[0-9.])" for unit in _UNITS)
# Each is a pattern and what is said for it. The first that matches and gives a reading wins.
_RULES: list[tuple[str, Callable[[re.Match[str]], str | None]]] = [
    (  # 2024-03-05
        r"(\d{4})[-/.](1[0-2]|0?[1-9])[-/.](3[01]|[12]\d|0?[1-9])(?!\d)[日号]?",
        lambda m: f"{digits(m[1])}年{cardinal(int(m[2]))}月{cardinal(int(m[3]))}日",
    ),
    (r"\d{3,24}(?:-\d{2,12}){0,4}(?![\d.%:/])", _identifier),  # 尾号1234
    (  # 2019/04
        r"((?:19|20)\d\d)(?:/(1[0-2]|0?[1-9])|-(0[1-9]|1[0-2]))"
        r"(?![\d/.%]| ?(?:赛季|年|学年|元))月?",
        lambda m: f"{digits(m[1])}年{cardinal(int(m[2] or m[3]))}月",
    ),
    (  # 2019-20赛季
        r"((?:19|20)\d\d)[-~–/]((?:19|20)?\d\d)(?= ?(?:赛季|年|学年))",
        lambda m: f"{digits(m[1])}到{digits(m[2])}",
    ),
    # 1644-1911年
    (r"([12]\d{3})[-~–]([12]\d{3})(?= ?年)", lambda m: f"{digits(m[1])}到{digits(m[2])}"),
    (r"[12]\d{3}(?= ?年)", lambda m: digits(m[0])),  # 2024年
    (r"0\d(?=[月日号])", lambda m: digits(m[0][1])),  # 03月
    (r"(2[0-4]|[01]?\d):([0-5]\d)(?::([0-5]\d))?(?!\d)", _time),  # 12:30
    (r"(\d{1,3}):(\d{1,3})(?!\d)", lambda m: f"{_amount(m[1])}比{_amount(m[2])}"),  # 3:1
    (  # a mobile, a landline or a service number
        r"(?:1[3-9]\d-?\d{4}-?\d{4}|0\d{2,3}-\d{7,8}|[48]00-\d{3}-\d{4})(?!\d)",
        lambda m: digits(m[0], one="幺"),
    ),
    (r"\d{1,9}(?:\.\d{1,9}){2,9}", lambda m: "点".join(map(digits, m[0].split(".")))),  # 1.2.3
    (r"(\d{1,9})/(\d{1,9})(?!\d)", lambda m: f"{_amount(m[2])}分之{_amount(m[1])}"),  # 1/3
    (  # $3万
        rf"([¥$€£]) ?({_AMOUNT})([万亿]{{0,2}})元?",
        lambda m: _amount(m[2], "元") + m[3] + _CURRENCIES[m[1]],
    ),
    (rf"({_SIGN}{_AMOUNT})(?:[-~–]({_AMOUNT}))?(?: ?([%‰]|{_UNIT}))?", _quantity),  # -3.5%, 3-5km
]
_PATTERNS = [(re.compile(pattern, re.ASCII), say) for pattern, say in _RULES]


def read_number(text: str, start: int) -> tuple[str, int] | None:
    """What is said for the figures at `start`, and where they end."""
    for pattern, say in _PATTERNS:
        if (match := pattern.match(text, start)) and (said := say(match)):
            return said, match.end()
    return None
