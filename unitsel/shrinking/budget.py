"""Fits a voice's inventory into a number of bytes."""

from dataclasses import replace
from math import ceil

import numpy as np

from unitsel.arrays import Bools
from unitsel.dsp.psola import Sound
from unitsel.errors import UnitselError
from unitsel.parallel.workers import Workers
from unitsel.shrinking.encode import Codec, encode, estimate_bytes
from unitsel.shrinking.models import with_smaller_models
from unitsel.shrinking.prune import Pruner
from unitsel.shrinking.stretches import Stretches
from unitsel.shrinking.tables import keep_units, pack_inventory
from unitsel.shrinking.waveform import WaveformCodec
from unitsel.shrinking.whistler import WhistlerCodec
from unitsel.stats.split_vq import MAX_ENTRIES
from unitsel.storage import container
from unitsel.voice.data import VoiceData
from unitsel.voice.hmms import Hmms
from unitsel.voice.packed import PackedInventory
from unitsel.voice.recorded_sentences import RecordedSentences

# Which codec a budget gets is a judgement: they have not been compared at one size.
MAX_WHISTLER_BYTES = 1_500_000  # bytes
_OPUS_BIT_RATES = (24_000, 32_000, 48_000, 64_000)  # at 16 kHz; they grow with the rate's root
_BUDGET_BYTES_PER_ENTRY, _MIN_ENTRIES = 1500, 16  # a small budget has smaller codebooks

_COARSE_STEP, _FINE_STEP = 10.0, 4.0  # to which the unit tables' spectra are rounded
_TABLE_BYTES_PER_UNIT = {_COARSE_STEP: 35.0, _FINE_STEP: 60.0}  # a first guess, later measured
# With Whistler's codec: once expanded, the units of a 1 MB voice must fit 3 MB of memory.
_MIN_BYTES_PER_UNIT = 197

_SLACK = 0.01  # of the budget, for what an estimate misses
_SUGGESTION_FACTOR = 1.1  # the size that an error suggests, over the least that was reached
_MIN_SHARE_FOR_SENTENCES = 0.9  # of the units; with fewer, few sentences are still whole


def shrink_voice(voice: VoiceData, budget: int, workers: Workers) -> tuple[VoiceData, Codec | None]:
    """A voice whose `inventory_bytes` are within the budget, and its codec, if it needed one."""
    if voice.inventory_bytes <= budget:
        return voice, None
    if not isinstance(voice.sound, Sound):
        raise UnitselError("this voice is already shrunk. Shrink the one that it was made from.")
    codec, step = _choose_codec(voice, voice.sound, budget)
    small = _Shrinker(voice, voice.sound, codec, step).fit(budget, workers)
    return with_smaller_models(small, budget), codec


def _choose_codec(voice: VoiceData, sound: Sound, budget: int) -> tuple[Codec, float]:
    """The codec for a budget, and the step for the unit tables' spectra.

    A small budget gets Whistler's codec. Any other gets the best waveform codec that leaves room
    for every unit, or else Opus at its lowest rate, and then loses units.
    """
    if budget <= MAX_WHISTLER_BYTES:
        entries = np.clip(budget // _BUDGET_BYTES_PER_ENTRY, _MIN_ENTRIES, MAX_ENTRIES)
        return WhistlerCodec(voice.speaker.typical_hz, int(entries)), _COARSE_STEP
    unit_count = len(voice.inventory.units)
    everything = _stretches(voice, sound, np.ones(unit_count, bool), WaveformCodec(None, 0))
    sound_bytes = budget * (1 - _SLACK) - _TABLE_BYTES_PER_UNIT[_FINE_STEP] * unit_count
    scale = np.sqrt(sound.rate / 16_000)
    lowest, *higher = (int(rate * scale) for rate in _OPUS_BIT_RATES)
    for bit_rate in (None, *reversed(higher)):  # None is FLAC
        is_worth_a_trial = (bit_rate or lowest) / 8 * everything.seconds < sound_bytes
        if is_worth_a_trial:
            codec = WaveformCodec.calibrate(everything, bit_rate)
            if estimate_bytes(everything, codec) <= sound_bytes:
                return codec, _FINE_STEP
    return WaveformCodec(lowest, lowest / 8), _COARSE_STEP


class _Shrinker:
    """Prunes by an estimate of the size, which it refines as it codes what is left."""

    def __init__(self, voice: VoiceData, sound: Sound, codec: Codec, step: float) -> None:
        self._voice, self._sound, self._codec, self._step = voice, sound, codec, step
        self._table_bytes_per_unit = _TABLE_BYTES_PER_UNIT[step]

    def fit(self, budget: int, workers: Workers) -> VoiceData:
        """The voice with as many units as fit. Raises if even the fewest do not."""
        pruner, aim = Pruner(self._voice), budget * (1 - _SLACK)

        # 1. Prune once on trial, to learn what the tables and the sound really take.
        kept = pruner.select(aim, self._estimate_bytes)
        self._pack_tables(kept)
        if isinstance(self._codec, WaveformCodec):
            self._codec = WaveformCodec.calibrate(self._stretches(kept), self._codec.bit_rate)
            aim -= budget * _SLACK

        # 2. Prune and code, and aim lower for as long as the result is too large.
        while True:
            kept = pruner.select(aim, self._estimate_bytes)
            is_smallest = self._estimate_bytes(kept) > aim
            inventory, hmms = self._pack_tables(kept)
            sound = encode(self._stretches(kept), self._codec, workers)
            small = replace(self._voice, inventory=inventory, sound=sound, hmms=hmms)
            excess = small.inventory_bytes - budget
            if excess <= 0:
                break
            if is_smallest:
                raise UnitselError(
                    f"one unit for each senone takes more than {budget:,} bytes. Give a size of "
                    f"{ceil(small.inventory_bytes * _SUGGESTION_FACTOR / 1000)}kB or more."
                )
            aim = min(aim, self._estimate_bytes(kept)) - excess - budget * _SLACK / 2

        if kept.mean() > _MIN_SHARE_FOR_SENTENCES:
            return small
        return replace(small, recorded_sentences=RecordedSentences())

    def _estimate_bytes(self, kept: Bools) -> float:
        count = int(kept.sum())
        size = estimate_bytes(self._stretches(kept), self._codec)
        size += self._table_bytes_per_unit * count
        if isinstance(self._codec, WhistlerCodec):
            return max(size, _MIN_BYTES_PER_UNIT * count)
        return size

    def _pack_tables(self, kept: Bools) -> tuple[PackedInventory, Hmms]:
        """Pack the tables of these units, and note their size for later estimates."""
        max_pause_samples = int(self._codec.max_pause * self._sound.rate)
        inventory, hmms = keep_units(self._voice, kept, max_pause_samples=max_pause_samples)
        packed = pack_inventory(inventory, self._voice, step=self._step)
        self._table_bytes_per_unit = container.stored_bytes(packed) / len(inventory.units)
        return packed, hmms

    def _stretches(self, kept: Bools) -> Stretches:
        return _stretches(self._voice, self._sound, kept, self._codec)


def _stretches(voice: VoiceData, sound: Sound, kept: Bools, codec: Codec) -> Stretches:
    """The sound that this codec must store for the kept units."""
    units = voice.inventory.units
    pause_samples = np.minimum(units.pause_samples[kept], int(codec.max_pause * sound.rate))
    return Stretches.around(sound, units.spans[kept], pause_samples, codec.margin)
