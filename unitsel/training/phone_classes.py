"""Learns the classes of phones that come with none, from how they sound and where they stand."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.cluster.hierarchy import linkage

from unitsel.arrays import Array, Bools, Doubles, Floats, Ints
from unitsel.dsp.features import span_means
from unitsel.formats.corpus import Corpus
from unitsel.parallel.workers import Workers
from unitsel.phonetics.context import Column
from unitsel.phonetics.phones import VOWEL, PhoneSet
from unitsel.stats.gaussian import sum_by
from unitsel.text.language import Language
from unitsel.text.listed import LexiconLanguage
from unitsel.text.phones_only import PhonesOnly
from unitsel.training.align import LEVEL_COLUMN, PERIODICITY_COLUMN, observations
from unitsel.training.checks.scan import scan
from unitsel.training.hmms import UnalignedTake, train_hmms
from unitsel.training.takes import ScannedTake, analyse_takes, survey_pitch

# Round bounds on the takes of the trial alignment.
_SAMPLE_SECONDS = 600
_ENOUGH_INSTANCES = 10  # of each phone
_EDGE_SHARE = 0.2  # of a phone, at each end, which sounds partly like its neighbour
_ALTERNATION_WEIGHT = 4  # of a phone's neighbours against its own sound, in finding the vowels
_ITERATIONS = 30  # a round bound

log = logging.getLogger(__name__)


def with_phone_classes(
    language: Language, corpus: Corpus, workers: Workers, rate: int | None
) -> Language:
    """Return the language with phone classes, from a trial alignment if it has none.

    Syllables depend on the vowels, so the corpus is to be read anew afterwards.
    """
    if not isinstance(language, LexiconLanguage | PhonesOnly):
        return language
    found = scan(corpus, language, workers, rate)
    typical_hz = survey_pitch(found.takes, workers)
    analysed = analyse_takes(_covering_sample(found.takes), found.rate, typical_hz, workers, [])
    if not analysed:
        return language  # the build will say what is wrong with the takes
    unaligned = [UnalignedTake(s.transcript, observations(a.tracks)) for s, a in analysed]
    _, alignments = train_hmms(unaligned, language.phone_set, workers)
    takes = [
        (alignment.context.rows[:, Column.PHONE], alignment.state_frames.sum(axis=1), frames)
        for alignment, (_, frames) in zip(alignments, unaligned, strict=True)
        if alignment
    ]
    phone_set = learn_classes(language.phone_set, takes)
    log.info("Learnt phone classes. The vowels are: %s", " ".join(phone_set.classes[VOWEL]))
    return replace(language, phone_set=phone_set)


def learn_classes(phone_set: PhoneSet, takes: Sequence[tuple[Array, Ints, Floats]]) -> PhoneSet:
    """Cluster the phones by their mean sound (Ward's method), and make each cluster a class.

    The vowels are found too, unless they are given. Each take is its phones' numbers, their
    lengths in frames, and its observations.
    """
    parts = []
    for phones, frames, observed in takes:
        ends = np.cumsum(frames)
        middles = ends - (1 - _EDGE_SHARE) * frames, ends - _EDGE_SHARE * frames
        parts.append((phones, span_means(observed, *middles)))
    phones, sounds = (np.concatenate(part) for part in zip(*parts, strict=True))
    counts = np.bincount(phones, minlength=len(phone_set.names))
    means = sum_by(phones, sounds, len(counts)) / np.maximum(counts, 1)[:, None]
    means /= (sounds - means[phones])[phones > 0].std(axis=0) + 1e-6
    heard = np.flatnonzero(counts[1:]) + 1
    names = np.array(phone_set.names)

    groups = [[phone] for phone in heard]
    if len(heard) > 2:
        for first, second in linkage(means[heard], "ward")[:-1, :2].astype(int):
            groups.append(groups[first] + groups[second])
    classes = {
        f"sound_{n}": tuple(names[sorted(group)].tolist())
        for n, group in enumerate(groups[len(heard) :], 1)
    }
    vowels = phone_set.classes.get(VOWEL)
    if not vowels:
        vowels = tuple(names[heard[_are_vowels(phones, means, heard)]].tolist())
    return PhoneSet(phone_set.names, {VOWEL: vowels, **classes})


def _are_vowels(phones: Array, means: Doubles, heard: Array) -> Bools:
    """Return whether each of the heard phones is a vowel.

    Vowels alternate with consonants, and are the louder and the more periodic of the two.
    """
    cues = means[heard][:, [LEVEL_COLUMN, PERIODICITY_COLUMN]]
    sonority = ((cues - cues.mean(axis=0)) / (cues.std(axis=0) + 1e-6)).mean(axis=1)
    pairs = np.zeros((len(means), len(means)))
    np.add.at(pairs, (phones[:-1], phones[1:]), 1)
    pairs = (pairs + pairs.T)[np.ix_(heard, heard)]
    np.fill_diagonal(pairs, 0)
    neighbours = pairs / np.maximum(pairs.sum(axis=1, keepdims=True), 1)
    # Starting from the sound alone, each phone leans away from the side that its neighbours take.
    sides = np.tanh(sonority - sonority.mean())
    for _ in range(_ITERATIONS):
        sides = (sides + np.tanh(sonority - _ALTERNATION_WEIGHT * neighbours @ sides)) / 2
    return np.asarray(sides >= min(0, sides.max()))


def _covering_sample(takes: Sequence[ScannedTake]) -> list[ScannedTake]:
    """Return some minutes of the takes, and any others that have a phone still rare."""
    counts: Counter[str] = Counter()
    chosen, seconds = [], 0.0
    for take in sorted(takes, key=lambda take: take.recording.digest):
        names = [phone.name for word in take.transcript.words for phone in word.phones()]
        if seconds < _SAMPLE_SECONDS or any(counts[name] < _ENOUGH_INSTANCES for name in names):
            chosen.append(take)
            counts.update(names)
            seconds += take.recording.seconds
    return chosen
