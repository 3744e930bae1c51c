"""What the headings of a table say about its columns.

Each function takes the cells of the row of headings, and gives the numbers of columns.
"""

import re
from collections.abc import Sequence

_PLAIN_TEXT = (
    r"te[xk]st[eo]?|text[eo]?|testo|transcript(ion)?s?|transkript(ion)?|sentences?|satz|frase"
    r"|énoncé|текст|фраза|文本|句子|テキスト"
)
_TEXT = (  # the best first
    r"normali[sz]ed.*|.*normali[sz]ed",
    _PLAIN_TEXT,
    r"(.*[ _])?(text|transcript(ion)?|sentence)|prompt|script|utterance|phrase|words|line",
    r"txt|wrd|content|caption|内容",
)
_FILE = (  # the best first
    r"(.*[ _])?(file|path|audio|wav|clip|recording)([ _]?(name|path|file|id|no|number))?"
    r"|datei(name)?|fichier|archivo|файл|文件名?",
    r"id|name|key|take",
)
_SPEAKER = (
    r"(speaker|spk|reader)([ _]?(id|name))?|client_id|sprecher(in)?|locuteur|hablante|диктор|说话人"
)
# Columns of words that are neither what was said nor who said it.
_ANNOTATION = (
    r"(.*[ _])?(notes?|comments?|remarks?|description|status|emotion|style|language|date|size"
    r"|translat\w*|phone[mt]\w*|ipa|bemerkung|remarque|备注)([ _].*)?"
)
_UNIT = r"([ _]?(time|offset))?[ _]?[(\[]?(s|secs?|seconds|ms)?[)\]]?"


def text_columns(heading: Sequence[str]) -> list[int]:
    """The columns that may hold what was said, the likeliest first."""
    annotations = annotation_columns(heading)
    found = (column for pattern in _TEXT for column in _matching(heading, pattern))
    return [column for column in dict.fromkeys(found) if column not in annotations]


def plain_text_columns(heading: Sequence[str]) -> list[int]:
    """The columns headed `text` or the like, which hold what was said whatever that looks like."""
    return _matching(heading, _PLAIN_TEXT)


def file_columns(heading: Sequence[str], *, or_ids: bool = True) -> list[int]:
    """The columns that may name recordings, the likeliest first."""
    patterns = _FILE if or_ids else _FILE[:1]
    return [column for pattern in patterns for column in _matching(heading, pattern)]


def speaker_columns(heading: Sequence[str]) -> list[int]:
    return _matching(heading, _SPEAKER)


def annotation_columns(heading: Sequence[str]) -> list[int]:
    """The columns of notes, translations, phonemes and the like."""
    return _matching(heading, _ANNOTATION)


def time_columns(heading: Sequence[str], names: str) -> list[int]:
    """The columns headed by one of `names`, as in `start`, `start_ms` or `Start time (s)`."""
    return _matching(heading, rf"(\w+ )?({names}){_UNIT}")


def _matching(heading: Sequence[str], pattern: str) -> list[int]:
    matches = re.compile(pattern, re.IGNORECASE).fullmatch
    return [column for column, cell in enumerate(heading) if matches(cell.strip(' \t"'))]
