"""The units that a voice is not to use, as the page saves them and `say --bans` reads them.

voice 6f1c09a2b7d4e358
10432  # aa in arctic_a0123 at 1.234 s
"""

import hashlib
import re
from collections.abc import Iterable

import numpy as np

from unitsel.errors import UnitselError
from unitsel.phonetics.phones import STATES
from unitsel.storage.textfile import Source, rows_of
from unitsel.voice.data import VoiceData


def fingerprint(voice: VoiceData) -> str:
    """Equal for voices that number the same sounds alike, as a voice and its tuned copy do."""
    digest = hashlib.sha256(" ".join(voice.sources.digests).encode())
    digest.update(np.ascontiguousarray(voice.inventory.units.spans, "<i8").data)
    return digest.hexdigest()[:16]


def describe_unit(voice: VoiceData, unit: int) -> str:
    units, sources = voice.inventory.units, voice.sources
    take = int(sources.take_at(units.spans[unit, :1])[0])
    seconds = (units.spans[unit, 0] - sources.origins[take]) / voice.sound.rate
    phone = voice.phone_set.names[units.phone_states[unit] // STATES]
    return " ".join(f"{phone} in {sources.ids[take]} at {seconds:.3f} s".split())


def write_bans(voice: VoiceData, units: Iterable[int]) -> str:
    rows = [
        "# Banned units, for `unitsel say --bans`. Delete a row to allow its unit again.",
        f"voice {fingerprint(voice)}",
        *(f"{unit}  # {describe_unit(voice, unit)}" for unit in sorted(set(units))),
    ]
    return "\n".join(rows) + "\n"


def parse_bans(text: str, source: Source, voice: VoiceData) -> frozenset[int]:
    """Files of one voice may be joined end to end."""
    own, count = fingerprint(voice), len(voice.inventory.units)
    is_ours, units = False, set()
    for line, row in rows_of(text):
        row = row.partition("#")[0].strip()
        if named := re.fullmatch(r"voice\s+(\w+)", row.lower()):
            if named[1] != own:
                raise UnitselError(
                    "these bans are for another voice, or another build of it, whose units are "
                    "numbered differently. Use that voice, or ban the units again with this one.",
                    source,
                    line,
                )
            is_ours = True
        elif row and not is_ours:
            break
        elif re.fullmatch(r"[0-9]{1,10}", row) and int(row) < count:
            units.add(int(row))
        elif row:
            raise UnitselError(
                f"{row!r:.40} is no unit. Give one number a row, from 0 to {count - 1}.",
                source,
                line,
            )
    if not is_ours:
        raise UnitselError(
            "does not begin with a `voice` row, so it is no list of bans. "
            "Save one from the page of `unitsel serve`.",
            source,
        )
    return frozenset(units)
