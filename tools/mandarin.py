"""Measures the models of docs/results/mandarin.md.

python tools/mandarin.py TRAIN TEST -v VOICE [--plot PNG]

VOICE was built from TRAIN, in any language. The classifiers learn from TRAIN as VOICE aligns it.
"""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np

import unitsel
from unitsel.dsp.resampling import resample
from unitsel.evaluation.plotting import new_figure, save_figure
from unitsel.formats.corpus import read_corpus
from unitsel.prosody.latent import syllables
from unitsel.prosody.latent.training import Labelling, SyllableObservations, is_tonal
from unitsel.training.align import align
from unitsel.training.analyse import analyse
from unitsel.training.takes import Audio, transcript_of
from unitsel.training.tones.classifiers import ToneClassifiers
from unitsel.training.tones.rescore import Rescorer
from unitsel.utterance import Utterance

SEMITONES_PER_LOG = 12 / np.log(2)  # in a unit of natural log
ERRORS_PER_TAKE = 5  # in each take, one at a time


def align_take(data, text, samples, rate):
    """A transcript, its first alignment and its tracks; None if they do not fit."""
    samples = resample(samples, rate, data.sound.rate)
    analysis = analyse(samples, data.sound.rate, typical_hz=data.speaker.typical_hz)
    transcript = transcript_of(text, data.language)
    if not (analysis and transcript.words):
        return None
    alignment = align(data.hmms, data.phone_set, transcript, analysis.tracks)
    return alignment and (transcript, alignment, analysis.tracks)


def align_recordings(data, takes):
    """What `align_take` returns for each take, without those that fail."""
    aligned = (
        align_take(data, take.text, *Audio(take.audio, take.stretch).read()) for take in takes
    )
    return list(filter(None, aligned))


def examples_of(takes):
    return [alignment.example(tracks) for _, alignment, tracks in takes]


def format_accuracy(truth, guesses):
    """The share of right guesses in all, and then in each true class."""
    each = [
        f"{c}: {np.mean(guesses[truth == c] == c):.0%} of {np.sum(truth == c)}" for c in set(truth)
    ]
    return f"{np.mean(truth == guesses):.1%} ({'; '.join(each)})"


def classify_tones(classifiers, examples):
    """The tone of each syllable by its text, and by the classifier."""
    truth = np.concatenate([syllables.tones_or_stresses(e.context, tonal=True) for e in examples])
    return truth, np.concatenate(
        [classifiers.tone_probabilities(e).argmax(axis=1) for e in examples]
    )


def report_patterns(model, examples):
    """Train the latent model's labels again, print what they explain, and return them."""
    labelling = Labelling(SyllableObservations.of(examples, tonal=is_tonal(examples)))
    history = labelling.optimise()
    print(f"log likelihood of {len(labelling.states)} syllables, by pass: {np.array(history)}")
    covariances = {"before": np.cov(labelling.observed.pitch.T), "after": labelling.covariance()}
    for name, covariance in covariances.items():
        covariance = covariance * SEMITONES_PER_LOG**2
        print(f"covariance {name}, determinant {np.linalg.det(covariance):.2g}\n{covariance}")
    print("duration by tone or stress, from 0:", model.duration_model.by_tone[: len(model.by_tone)])
    print("by place in the word", syllables.WORD_POSITIONS, model.duration_model.by_word_position)
    print(
        "by place in the phrase",
        syllables.PHRASE_POSITIONS,
        model.duration_model.by_phrase_position,
    )
    return labelling


def plot_patterns(labelling, path):
    """The pitch curve that the model has learnt for each tone, and for each prosodic state."""
    to_curves = syllables.basis().T * SEMITONES_PER_LOG
    used = np.unique(labelling.observed.tones)
    with new_figure(810, 290) as figure:
        tones, states = figure.subplots(1, 2, sharey=True, width_ratios=(1, 2))
        for tone, curve in zip(used, labelling.by_tone[used] @ to_curves, strict=True):
            tones.plot(np.linspace(0, 1, len(curve)), curve, label=str(tone))
        tones.legend(ncols=3)
        tones.set(title="Tones", xlabel="share of the final", ylabel="semitones from the mean")
        for n, curve in enumerate(sorted(labelling.by_state @ to_curves, key=np.mean), 1):
            states.plot(n + np.linspace(-0.4, 0.4, len(curve)), curve, color="black")
        states.set(title="Prosodic states", xlabel="state, by mean pitch", xticks=range(1, n + 1))
    save_figure(figure, path)


def report_planted_readings(data, rescorer, takes):
    """Put a wrong reading first among a word's alternatives, and see which one is chosen."""
    random = np.random.default_rng(0)
    results = {"tone alone": [], "phones": []}
    for transcript, _, tracks in takes:
        options = transcript.alternatives
        wrong = [(w, reading) for w, each in enumerate(options) for reading in each[1:]]
        for n in random.permutation(len(wrong))[:ERRORS_PER_TAKE]:
            w, reading = wrong[n]
            order = tuple(dict.fromkeys([reading, *options[w]]))
            planted = replace(transcript, alternatives=(*options[:w], order, *options[w + 1 :]))
            if first := align(data.hmms, data.phone_set, planted, tracks):
                word = transcript.words[w]
                same = replace(word, syllables=reading).phones() == word.phones()
                both = first, rescorer.rescore(planted, first, tracks)
                mended = [list(a.utterance.words())[w].syllables == word.syllables for a in both]
                results["tone alone" if same else "phones"].append(mended)
    for kind, mended in results.items():
        without, rescored = np.reshape(mended, (-1, 2)).sum(axis=0)
        print(f"{len(mended)} wrong in {kind}: {without} mended, and {rescored} with rescoring")


def report_false_alarms(rescorer, takes):
    """Count what rescoring changes and names when no error has been planted."""
    changed, pauses, notes = np.zeros(2, int), 0, 0
    for transcript, first, tracks in takes:
        second = rescorer.rescore(transcript, first, tracks)
        for n, alignment in enumerate((first, second)):
            pairs = zip(alignment.utterance.words(), transcript.words, strict=True)
            changed[n] += sum(said.syllables != read.syllables for said, read in pairs)
        pauses += abs(len(second.utterance.phrases) - len(first.utterance.phrases))
        notes += len(rescorer.disagreements(second, tracks))
    words = sum(len(transcript.words) for transcript, *_ in takes)
    print(
        f"nothing planted: {changed[0]} of {words} words changed, and {changed[1]} with rescoring"
    )
    print(f"pauses added or dropped: {pauses}; tones named as disagreeing: {notes}")


def report_planted_tones(rescorer, takes):
    """Give every syllable a wrong tone, and count those that are named."""
    random = np.random.default_rng(0)

    def with_wrong_tones(word):
        # Any of the other three full tones.
        tones = [(s.tone + int(random.integers(3))) % 4 + 1 for s in word.syllables]
        pairs = zip(word.syllables, tones, strict=True)
        return replace(word, syllables=tuple(replace(s, tone=tone) for s, tone in pairs))

    named = count = 0
    for _, alignment, tracks in takes:
        phrases = [
            replace(p, words=tuple(map(with_wrong_tones, p.words)))
            for p in alignment.utterance.phrases
        ]
        planted = replace(alignment, utterance=Utterance(tuple(phrases)))
        named += len(rescorer.disagreements(planted, tracks))
        count += len(alignment.context.syllables)
    print(f"{count} wrong tones with no alternative: {named} named")


def report_tones(voice, classifiers, natural, texts):
    """How many tones the classifier finds in the recordings, and under each generator."""
    truth, guesses = classify_tones(classifiers, examples_of(natural))
    print("tones, natural:", format_accuracy(truth, guesses))
    natural_rate = np.mean(truth == guesses)
    for prosody in voice.info()["prosody"]:
        speeches = ((text, voice.say(text, prosody=prosody)) for text in texts)
        takes = (align_take(voice._data, text, s.samples, s.sample_rate) for text, s in speeches)
        truth, guesses = classify_tones(classifiers, examples_of(filter(None, takes)))
        share = np.mean(truth == guesses) / natural_rate
        print(f"tones, {prosody}: {share:.0%} of natural, {format_accuracy(truth, guesses)}")


@click.command(help=__doc__)
@click.argument("train", type=click.Path(exists=True, path_type=Path))
@click.argument("test", type=click.Path(exists=True, path_type=Path))
@click.option("-v", "--voice", "voice_name", required=True)
@click.option("--plot", type=click.Path(path_type=Path), help="Draw the patterns in this file.")
@click.option("--first", type=int, metavar="N", help="Use only so many takes of TRAIN.")
def main(train, test, voice_name, plot, first):
    np.set_printoptions(precision=2, suppress=True, linewidth=160)
    voice = unitsel.load(voice_name)
    data, held_out = voice._data, read_corpus(test).takes
    examples = examples_of(align_recordings(data, read_corpus(train).takes[:first]))
    labelling = report_patterns(data.generators["latent"], examples)
    if plot:
        plot_patterns(labelling, plot)

    classifiers = ToneClassifiers.train(examples, len(data.phone_set.names))
    natural = align_recordings(data, held_out)
    unseen = examples_of(natural)
    truth = np.concatenate([syllables.boundaries(e.context)[:-1] for e in unseen])
    guesses = np.concatenate([classifiers.boundary_probabilities(e).argmax(axis=1) for e in unseen])
    print("boundaries", syllables.BOUNDARIES, format_accuracy(truth, guesses))
    if is_tonal(examples):
        report_tones(voice, classifiers, natural, [take.text for take in held_out])
        rescorer = Rescorer(data.hmms, data.phone_set, classifiers)
        report_planted_readings(data, rescorer, natural)
        report_false_alarms(rescorer, natural)
        report_planted_tones(rescorer, natural)


if __name__ == "__main__":
    main()
