"""Fits a voice's inventory into a number of bytes."""

from dataclasses import replace

import numpy as np

from unitsel.arrays import Bools
from unitsel.dsp.psola import Sound
from unitsel.errors import UnitselError
from unitsel.parallel.workers import Workers
from unitsel.shrinking import tables
from unitsel.shrinking.encode import Codec, Stretches, Waveform, Whistler, encode, estimate
from unitsel.shrinking.models import with_smaller_models
from unitsel.shrinking.prune import Pruner
from unitsel.stats.split_vq import MAX_ENTRIES
from unitsel.storage import container
from unitsel.voice.data import VoiceData
from unitsel.voice.recorded_sentences import RecordedSentences

WHISTLER_UP_TO = 1_500_000  # bytes

_BYTES_AN_ENTRY, _FEWEST_ENTRIES = 1500, 16  # a small budget has smaller codebooks
_OPUS_BIT_RATES = (24_000, 32_000, 48_000, 64_000)  # at 16 kHz. Units go before the lowest does.
_COARSE_STEP, _FINE_STEP = 10.0, 4.0  # of the unit tables' spectra
_UNIT_BYTES = {_COARSE_STEP: 35, _FINE_STEP: 60}  # a first guess
_FEWEST_UNIT_BYTES = 197  # with Whistler: expanded, the units of 1 MB must fit 3 MB of memory
_SLACK = 0.01  # of the budget, for what an estimate misses


def shrink_voice(voice: VoiceData, budget: int, workers: Workers) -> tuple[VoiceData, Codec | None]:
    """A voice whose `inventory_bytes` are within the budget, and its codec, if it needed one."""
    if voice.inventory_bytes <= budget:
        return voice, None
    if not isinstance(voice.sound, Sound):
        raise UnitselError("this voice is already shrunk. Shrink the one that it was made from.")
    fitting = _Fitting(voice, voice.sound, budget)
    codec = fitting.best_codec()
    return with_smaller_models(fitting.fit(codec, workers), budget), codec


class _Fitting:
    def __init__(self, voice: VoiceData, sound: Sound, budget: int) -> None:
        self._voice, self._sound, self._budget = voice, sound, budget
        self._units = voice.inventory.units
        self._step = _COARSE_STEP

    def best_codec(self) -> Codec:
        """The finest that holds every unit; failing that, the coarsest that suits the budget."""
        if self._budget <= WHISTLER_UP_TO:
            entries = np.clip(self._budget // _BYTES_AN_ENTRY, _FEWEST_ENTRIES, MAX_ENTRIES)
            return Whistler(self._voice.speaker.typical_hz, int(entries))
        stretches = self._stretches(np.ones(len(self._units), bool), Waveform(None, 0))
        scale = np.sqrt(self._sound.rate / 16_000)
        lowest, *higher = (int(rate * scale) for rate in _OPUS_BIT_RATES)
        room = self._budget * (1 - _SLACK) - _UNIT_BYTES[_FINE_STEP] * len(self._units)
        for bit_rate in (None, *reversed(higher)):
            if (bit_rate or lowest) / 8 * stretches.seconds < room:
                codec = Waveform.tried(stretches, bit_rate)
                if estimate(stretches, codec) <= room:
                    self._step = _FINE_STEP
                    return codec
        return Waveform(lowest, lowest / 8)

    def fit(self, codec: Codec, workers: Workers) -> VoiceData:
        voice, pruner = self._voice, Pruner(self._voice)
        unit_bytes, aim = float(_UNIT_BYTES[self._step]), self._budget * (1 - _SLACK)
        longest_room = int(codec.longest_room * self._sound.rate)

        def size(kept: Bools) -> float:
            count = int(kept.sum())
            taken = estimate(self._stretches(kept, codec), codec) + unit_bytes * count
            return max(taken, _FEWEST_UNIT_BYTES * count) if isinstance(codec, Whistler) else taken

        kept, is_first = pruner.within(aim, size), True
        while True:
            is_fewest = size(kept) > aim
            inventory, hmms = tables.pruned(voice, kept, longest_room=longest_room)
            packed = tables.packed(inventory, voice, step=self._step)
            unit_bytes = container.stored_bytes(packed) / len(inventory.units)
            if is_first:  # this pass only learns what the tables and the sound take
                if isinstance(codec, Waveform):
                    codec = Waveform.tried(self._stretches(kept, codec), codec.bit_rate)
                    aim -= self._budget * _SLACK
            else:
                sound = encode(self._stretches(kept, codec), codec, workers)
                small = replace(voice, inventory=packed, sound=sound, hmms=hmms)
                if (excess := small.inventory_bytes - self._budget) <= 0:
                    return (
                        small
                        if kept.mean() > 0.9
                        else replace(small, recorded_sentences=RecordedSentences())
                    )
                if is_fewest:
                    raise UnitselError(
                        f"one unit for each senone takes more than {self._budget:,} bytes. "
                        f"Give a size of {-(-small.inventory_bytes * 1.1 // 1000):.0f}kB or more."
                    )
                aim = min(aim, size(kept)) - excess - self._budget * _SLACK / 2
            kept, is_first = pruner.within(aim, size), False

    def _stretches(self, kept: Bools, codec: Codec) -> Stretches:
        pause_samples = np.minimum(
            self._units.pause_samples[kept], int(codec.longest_room * self._sound.rate)
        )
        return Stretches.around(self._sound, self._units.spans[kept], pause_samples, codec.margin)
