"""Each recording beside its own transcript, or beside a TextGrid that cuts it into sentences."""

from pathlib import Path

from unitsel.errors import UnitselError
from unitsel.formats.corpus.listing import Entry, Files, Listing, Problem, Stretch, name_within
from unitsel.formats.labels import label_format, textgrid
from unitsel.formats.labels.segments import SILENCES
from unitsel.textfile import read_text


def read_side_by_side(files: Files) -> Listing | None:
    if not files.recordings:
        return None
    texts, grids = files.index((".txt", ".lab")), files.index((".textgrid",))
    entries: list[Entry | Problem] = []
    for stem, source in (grids | texts).items():
        name, audio = name_within(files.folder, source), files.recordings.get(stem)
        try:
            sentences = _sentences(name, audio, grids[stem]) if audio and stem in grids else []
            if len(sentences) > 1 or stem not in texts:
                entries += sentences
            elif not label_format(text := read_text(source), source):
                entries.append(Entry(name, audio, text, source))
        except UnitselError as error:
            entries.append(Problem(name, str(error)))
    return Listing("side by side", files.folder, entries)


def _sentences(name: str, audio: Path, source: Path) -> list[Entry]:
    """From a tier of sentences, or a lone tier under a speaker's name, or else the words."""
    tiers = textgrid.read_tiers(read_text(source), source)
    phones, words, sentences = (
        textgrid.find_tier(tiers, pattern, source)
        for pattern in (textgrid.PHONE_TIER, textgrid.WORD_TIER, textgrid.SENTENCE_TIER)
    )
    others = [tier for tier in tiers if not tier.has_points]
    tier = sentences or words or (others[0] if len(others) == 1 and not phones else None)
    spoken = [i for i in (tier.intervals if tier else ()) if i.text.lower() not in SILENCES]
    if tier is words or len(spoken) == 1:
        text = " ".join(i.text.partition("\n")[0] if tier is words else i.text for i in spoken)
        if tier is words or phones:
            return [Entry(name, audio, text, source)] if text else []
    return [
        Entry(f"{name}-{n:04d}" if len(spoken) > 1 else name, audio, text, source, line, stretch)
        for n, (start, end, text, line) in enumerate(spoken, 1)
        if (stretch := Stretch(name, max(start, 0), end))
    ]
