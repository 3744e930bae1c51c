"""Alignments as TextGrids, one for each recording, timed from its start."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path, PureWindowsPath

from unitsel.dsp.features import FRAME_RATE
from unitsel.errors import UnitselError
from unitsel.formats.audio import audio_info
from unitsel.formats.corpus import Take
from unitsel.formats.labels.textgrid import write_textgrid
from unitsel.training.takes import AlignedTake
from unitsel.utterance import Seconds


def grid_path(folder: Path, take: Take) -> Path:
    """Return where in the folder the TextGrid of a take's recording belongs."""
    name = take.stretch.recording if take.stretch else take.id
    if PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts:
        raise UnitselError(f"the id {name!r} leads out of this folder. Rename it.", folder)
    return folder / f"{name}.TextGrid"


def make_textgrids(takes: Iterable[AlignedTake], folder: Path) -> Iterator[tuple[Path, str]]:
    """Yield the path and the text of each recording's TextGrid."""
    by_path = defaultdict(list)
    for take in sorted(takes, key=_start):
        by_path[grid_path(folder, take.take)].append(take)
    for path, parts in by_path.items():
        tiers: dict[str, list[tuple[Seconds, Seconds, str]]] = {"words": [], "phones": []}
        for part in parts:
            times = _start(part) + part.example.phone_borders / FRAME_RATE
            row = 1  # after the opening pause
            for phrase in part.alignment.utterance.phrases:
                for word in phrase.words:
                    tiers["words"].append((times[row], times[row + len(word.phones())], word.text))
                    for phone in word.phones():
                        tiers["phones"].append((times[row], times[row + 1], phone.name))
                        row += 1
                row += 1  # the pause after the phrase
            if part.take.stretch:
                tiers.setdefault("sentences", []).append((times[0], times[-1], part.take.text))
        yield path, write_textgrid(tiers, audio_info(parts[0].take.audio).seconds)


def _start(take: AlignedTake) -> Seconds:
    return take.take.stretch.start if take.take.stretch else 0.0
