"""Voices in languages other than English, built from real speech."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import unitsel
from tests import toned
from unitsel.errors import UnitselError
from unitsel.formats.audio import read_audio
from unitsel.formats.corpus import CorpusOptions, read_corpus
from unitsel.parallel.pool import start_workers
from unitsel.prosody.latent import syllables
from unitsel.text.english import arpabet
from unitsel.training.align import align
from unitsel.training.analyse import analyse
from unitsel.training.build import open_corpus
from unitsel.training.phone_classes import with_phone_classes
from unitsel.training.takes import transcript_of
from unitsel.training.tones.classifiers import ToneClassifiers
from unitsel.training.tones.rescore import Rescorer

# Symbols that no alphabet has.
CIPHER = {name: f"{n}ж" for n, name in enumerate(arpabet.PHONE_SET.names)} | {"pau": "sil"}


def align_text(voice, text, samples, rate):
    data = voice._data
    tracks = analyse(samples, rate, typical_hz=data.speaker.typical_hz).tracks
    transcript = transcript_of(text, data.language)
    return transcript, align(data.hmms, data.phone_set, transcript, tracks), tracks


def share_classed_rightly(vowels, phones):
    return np.mean(
        [(CIPHER[p.name] in vowels) == (p.name in arpabet.PHONE_SET.vowels) for p in phones]
    )


@pytest.fixture(scope="module")
def english_takes(small_corpus, voice):
    takes = read_corpus(small_corpus).takes
    return [(take, align_text(voice, take.text, *read_audio(take.audio))[1]) for take in takes]


def spoken_phones(english_takes):
    return [p for _, found in english_takes for w in found.utterance.words() for p in w.phones()]


def test_labels_and_nothing_else(english_takes, voice, tmp_path):
    for take, found in english_takes:
        shutil.copy(take.audio, tmp_path)
        ends = np.cumsum(found.state_frames.sum(axis=1)) / 100
        pairs = zip(ends, found.utterance.phones(), strict=True)
        rows = "".join(f"{end:.2f} 125 {CIPHER[phone.name]}\n" for end, phone in pairs)
        (tmp_path / f"{take.id}.lab").write_text(f"#\n{rows}", encoding="utf-8")
    built = unitsel.build(tmp_path, tmp_path / "labels.voice", jobs=1)
    phone_set = built._data.phone_set
    assert built.info()["language"] == "und"
    assert share_classed_rightly(phone_set.vowels, spoken_phones(english_takes)) > 0.9
    hisses, hums = {CIPHER["s"], CIPHER["z"]}, {CIPHER["m"], CIPHER["n"]}
    assert any(hums <= set(c) and hisses.isdisjoint(c) for c in phone_set.classes.values())

    def fit(text, speech):
        found = align_text(voice, text, speech.samples, speech.sample_rate)[1]
        return found.scores[found.context.is_speech].mean()

    phones = " ".join(CIPHER[name] for name in ["s", "iy", "m", "ow", "n", "ay", "s"])
    speech = built.say(f"word = {phones}", labelled=True)
    assert fit("see mow nice", speech) > fit("pool cash", speech) + 3
    with pytest.raises(UnitselError, match="--labels"):
        built.say("Hello.")


def test_a_lexicon_with_no_stress_has_its_vowels_learnt(english_takes, small_corpus, tmp_path):
    rows = {
        f"{word.text} {' '.join(CIPHER[phone.name] for phone in word.phones())}\n"
        for _, found in english_takes
        for word in found.utterance.words()
    }
    (tmp_path / "lexicon").write_text("".join(sorted(rows)), encoding="utf-8")
    corpus, language = open_corpus(small_corpus, "xx", CorpusOptions(lexicon=tmp_path / "lexicon"))
    with start_workers(1, progress=False) as workers:
        language = with_phone_classes(language, corpus, workers, None)
    assert share_classed_rightly(language.phone_set.vowels, spoken_phones(english_takes)) > 0.85
    (word,) = next(language.read("conference")).words()
    assert len(word.syllables) in (2, 3)


def test_the_classifiers_hear_known_tones_and_boundaries():
    classifiers = ToneClassifiers.train(toned.examples(80), len(toned.PHONES.names))
    for example in toned.examples(5, seed=1):
        tones = syllables.tones_or_stresses(example.context, tonal=True)
        assert classifiers.tone_probabilities(example).argmax(axis=1).tolist() == tones.tolist()
        at_comma = syllables.boundaries(example.context)[:-1] == 2
        assert ((classifiers.boundary_probabilities(example).argmax(axis=1) == 2) == at_comma).all()


@pytest.fixture(scope="module")
def mandarin(shared, tmp_path_factory):
    """A voice of 110 sentences, its rescorer, and 20 other sentences as it aligns them."""
    folder = tmp_path_factory.mktemp("mandarin")
    takes = read_corpus(shared / "corpora/mandarin/train").takes[-260::2]
    for take in takes[:110]:
        shutil.copy(take.audio, folder)
        shutil.copy(take.audio.with_suffix(".txt"), folder)
    voice = unitsel.build(folder, folder / "zh.voice", language="zh", jobs=1)
    aligned = [align_text(voice, take.text, *read_audio(take.audio)) for take in takes]
    examples = [found.example(tracks) for _, found, tracks in aligned[:110]]
    classifiers = ToneClassifiers.train(examples, len(voice._data.phone_set.names))
    return voice, Rescorer(voice._data.hmms, voice._data.phone_set, classifiers), aligned[110:]


def test_the_tones_of_new_sentences_are_heard(mandarin):
    voice, rescorer, unseen = mandarin
    assert voice.info()["prosody"][0] == "latent"
    right = []
    for transcript, *_ in unseen[:10]:
        text = "".join(word.text for word in transcript.words)
        speech = voice.say(text)
        _, found, tracks = align_text(voice, text, speech.samples, speech.sample_rate)
        tones = rescorer.classifiers.tone_probabilities(found.example(tracks)).argmax(axis=1)
        right += list(tones == syllables.tones_or_stresses(found.context, tonal=True))
    assert np.mean(right) > 0.52  # chance is 0.3


def test_every_generator_speaks_mandarin(mandarin):
    voice = mandarin[0]
    for prosody in voice.info()["prosody"]:
        speech = voice.say("今天#1天氣#2很好#4。", prosody=prosody)
        assert 0.8 < len(speech.samples) / speech.sample_rate < 4
    assert len(voice.say("今天#1很好#4", labelled=True).samples) > voice.sample_rate / 2


def test_wrong_tones_are_mended_or_named(mandarin):
    voice, rescorer, unseen = mandarin
    data, mended, named = voice._data, [], []
    for transcript, _, tracks in unseen:
        words, options = transcript.words, transcript.alternatives
        w = next(w for w, word in enumerate(words) if word.syllables[0].tone in (1, 2, 3, 4))
        first, *rest = right = words[w].syllables
        wrong = (replace(first, tone={1: 3, 2: 4, 3: 1, 4: 2}[first.tone]), *rest)
        planted = replace(
            transcript, alternatives=(*options[:w], (wrong, right), *options[w + 1 :])
        )
        found = align(data.hmms, data.phone_set, planted, tracks)
        assert list(found.utterance.words())[w].syllables == wrong
        rescored = list(rescorer.rescore(planted, found, tracks).utterance.words())
        mended.append(rescored[w].syllables == right)
        named.append(any(words[w].text in note for note in rescorer.disagreements(found, tracks)))
    assert np.mean(mended) > 0.3  # the first pass mends none
    assert np.mean(named) > 0.1
