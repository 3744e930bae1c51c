"""Repeats the experiments of the three prosody papers, and compares the generators.

python tools/prosody_papers.py VOICE TRAIN TEST -o DIR [--only PART]...

VOICE only aligns the two corpora. Every model is trained here from TRAIN, as `build` trains it.
Tables go to standard output, and plots to DIR.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from random import Random

import click
import numpy as np

import unitsel
from unitsel.arrays import Array, Bytes
from unitsel.dsp.features import FRAME_RATE
from unitsel.evaluation import tally
from unitsel.evaluation.measures import predicted_tallies, score_generator
from unitsel.evaluation.plotting import new_figure, save_figure
from unitsel.evaluation.references import read_references
from unitsel.evaluation.tables import ResultTable, format_figure
from unitsel.parallel.pool import start_workers
from unitsel.parallel.workers import Workers
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.clauses import specification
from unitsel.prosody.context_gaussians import ContextGaussians
from unitsel.prosody.example import Example, spoken_rows
from unitsel.prosody.generator import Generator
from unitsel.prosody.joint import JointProsody
from unitsel.prosody.register import RegisterProsody
from unitsel.prosody.state import Baseline, StateProsody
from unitsel.prosody.stored import StoredGenerator
from unitsel.prosody.template import clauses_of
from unitsel.stats.goodness_of_fit import chi_squares
from unitsel.storage.container import stored_bytes
from unitsel.training.generators import split_held_out, start_generators

RMSE, CORRELATION = "f0_rmse_hz", "f0_corr"
PHONE, SYLLABLE = "phone_duration_rmse_ms", "syllable_duration_rmse_ms"
HEADINGS = {RMSE: "F0 Hz", CORRELATION: "F0 corr.", PHONE: "phone ms", SYLLABLE: "syllable ms"}
DECIMALS = {RMSE: 2, CORRELATION: 3, PHONE: 2, SYLLABLE: 2}


@dataclass
class Study:
    """The aligned corpora, and the generators trained on the first."""

    train: list[Example]
    test: list[Example]
    phone_set: PhoneSet
    folder: Path  # for the plots

    @cached_property
    def generators(self) -> dict[str, StoredGenerator]:
        return start_generators(self.train, self.phone_set, Workers())()

    def tallies(self, generator: Generator) -> list[tally.Tallies]:
        return [predicted_tallies(generator, example) for example in self.test]

    def against_state(self, generator: Generator, names: Sequence[str]) -> list[str]:
        """Each figure, then its change from the baseline with a paired 95% interval."""
        own = self.tallies(generator)
        figures = tally.pool_figures(own)
        change = tally.summarise(own, minus=self.tallies(self.generators["state"]))
        return [
            cell
            for name in names
            for cell in (format_value(figures, name), format_figure(change, name, DECIMALS[name]))
        ]


def format_value(figures: Mapping[str, float], name: str) -> str:
    return f"{figures[name]:.{DECIMALS[name]}f}"


def choice(study: Study) -> Iterator[ResultTable]:
    """Every generator, on a tenth of TRAIN that none has seen. TEST plays no part."""
    tuning = study.train[4::10] or study.train
    rest = [example for n, example in enumerate(study.train) if n % 10 != 4]
    generators = start_generators(rest, study.phone_set, Workers())()
    generators["template, minimal"] = generators["template"].minimal()
    rows = [["", *HEADINGS.values(), "CPU ms a take", "kB"]]
    for name, generator in generators.items():
        figures = score_generator(generator, tuning)
        started = time.process_time()
        for example in tuning:
            generator.durations(example.context)
            generator.pitch(example.context, example.state_frames)
        milliseconds = 1000 * (time.process_time() - started) / len(tuning)
        costs = [f"{milliseconds:.1f}", f"{stored_bytes(generator) / 1000:.0f}"]
        rows.append([name, *(format_value(figures, measure) for measure in HEADINGS), *costs])
    yield ResultTable(f"The generators on {len(tuning)} tuning takes", rows)


def gamma_share(model: ContextGaussians, rows: Bytes, frames: Array) -> str:
    """In how many leaves a gamma distribution has a lower χ² than a Gaussian."""
    leaves = model.tree.leaves(rows)
    tests = []
    for leaf in range(model.tree.leaf_count):
        for durations in frames.reshape(len(rows), -1)[leaves == leaf].T:
            if statistics := chi_squares(durations):
                tests.append(statistics)
    better = sum(gamma < gaussian for gaussian, gamma in tests)
    return f"{better / max(len(tests), 1):.1%} of {len(tests)}"


def count_leaves(*models: ContextGaussians) -> str:
    return f"{sum(model.tree.leaf_count for model in models):,}"


def qian(study: Study) -> Iterator[ResultTable]:
    """Tables I, III, IV and V of Qian and others, on modelling longer units with the states."""
    joint = study.generators["joint"]
    learnt, aside = split_held_out(study.train)
    yield qian_gamma_table(joint, learnt)
    yield qian_leaves_table(joint)
    yield qian_duration_table(study, joint, aside)
    yield qian_pitch_table(study, joint, aside)


def qian_gamma_table(joint: JointProsody, learnt: list[Example]) -> ResultTable:
    rows, frames = spoken_rows(learnt), np.concatenate([e.spoken_frames for e in learnt])
    syllable_rows = np.concatenate([e.context.syllable_rows for e in learnt])
    syllable_frames = np.concatenate([e.syllable_frames for e in learnt])
    shares = [
        gamma_share(joint.state.duration_model, rows, frames),
        gamma_share(joint.longer_durations.phones, rows, frames.sum(axis=1)),
        gamma_share(joint.longer_durations.syllables, syllable_rows, syllable_frames),
    ]
    return ResultTable(
        "Table I: leaves that gamma fits better", [["state", "phone", "syllable"], shares]
    )


def qian_leaves_table(joint: JointProsody) -> ResultTable:
    state, durations, pitch = joint.state, joint.longer_durations, joint.longer_pitch
    rows = [
        ["", "duration", "F0"],
        ["state", count_leaves(state.duration_model), count_leaves(state.log_f0)],
        ["phone / syllable", count_leaves(durations.phones), count_leaves(*pitch.syllables)],
        ["syllable / phrase", count_leaves(durations.syllables), count_leaves(pitch.phrases)],
    ]
    return ResultTable("Table III: leaves", rows)


def qian_duration_table(study: Study, joint: JointProsody, aside: list[Example]) -> ResultTable:
    """Each row has the weights that do best on the takes set aside, and their errors on TEST."""
    errors = joint.longer_durations.grid_search(joint.state.duration_model, aside)
    rows = [["", "α", "β", "phone ms", "change", "syllable ms", "change"]]
    rows.append(["state", "0", "0", *study.against_state(joint.state, (PHONE, SYLLABLE))])
    for gamma, family in ((False, "Gaussian"), (True, "gamma")):
        for label, max_beta in (("+phone", 0), ("+phone+syllable", np.inf)):
            allowed = [w for w in errors if w.gamma == gamma and w.syllable <= max_beta]
            best = min(allowed, key=errors.get)
            cells = study.against_state(replace(joint, duration_weights=best), (PHONE, SYLLABLE))
            rows.append([f"{label}, {family}", f"{best.phone:g}", f"{best.syllable:g}", *cells])
    return ResultTable(
        "Table IV: duration RMSE", rows, f"A build chooses {joint.duration_weights}."
    )


def qian_pitch_table(study: Study, joint: JointProsody, aside: list[Example]) -> ResultTable:
    """Each row has the weights that do best on the takes set aside, and their errors on TEST."""
    correlations = joint.longer_pitch.grid_search(joint.state, aside)
    rows = [["", "α", "β", "RMSE Hz", "change", "correlation", "change"]]
    rows.append(["state", "0", "0", *study.against_state(joint.state, (RMSE, CORRELATION))])
    for label, max_beta in (("+syllable", 0), ("+syllable+phrase", np.inf)):
        best = max((w for w in correlations if w.phrase <= max_beta), key=correlations.get)
        cells = study.against_state(replace(joint, pitch_weights=best), (RMSE, CORRELATION))
        rows.append([label, f"{best.syllable:g}", f"{best.phrase:g}", *cells])
    return ResultTable("Table V: F0", rows)


def zou(study: Study) -> Iterator[ResultTable]:
    """The learning curves of Zou and others: F0 errors with and without the register."""
    learnt, aside = split_held_out(study.train)
    # Shuffled, because the first takes of a corpus are one sitting, with a pitch of its own.
    Random(0).shuffle(learnt)
    sizes = list(range(100, min(len(learnt), 900) + 1, 100)) or [len(learnt)]
    rows = [["takes", "w", "state Hz", "register Hz", "change", "better", "state corr."]]
    rows[0] += ["register corr.", "better"]
    curves = {"state": [], "register": []}
    for size in sizes:
        state = StateProsody.train(learnt[:size], study.phone_set)
        register = RegisterProsody.train(Baseline(state, learnt[:size], aside, study.phone_set))
        takes = study.tallies(state), study.tallies(register)
        before, after = map(tally.pool_figures, takes)
        pairs = [
            (tally.pool_figures([old]), tally.pool_figures([new]))
            for old, new in zip(*takes, strict=True)
        ]
        closer = sum(new[RMSE] < old[RMSE] for old, new in pairs)
        more_alike = sum(new[CORRELATION] > old[CORRELATION] for old, new in pairs)
        row = [
            str(size),
            f"{register.weight:g}",
            format_value(before, RMSE),
            format_value(after, RMSE),
        ]
        row += [f"{after[RMSE] / before[RMSE] - 1:+.1%}", str(closer)]
        rows.append(
            [
                *row,
                format_value(before, CORRELATION),
                format_value(after, CORRELATION),
                str(more_alike),
            ]
        )
        curves["state"].append(before)
        curves["register"].append(after)
    plot_learning_curves(sizes, curves, study.folder / "prosody-register.png")
    yield ResultTable("Zou's curves", rows, f"`better` counts takes, out of {len(study.test)}.")


def plot_learning_curves(sizes: list[int], curves: Mapping[str, list[dict]], path: Path) -> None:
    """`curves` has each generator's figures at each size of the training set."""
    labels = {RMSE: "F0 RMSE (Hz)", CORRELATION: "F0 correlation"}
    with new_figure(720, 240) as figure:
        for axes, (name, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
            for generator, curve in curves.items():
                axes.plot(sizes, [figures[name] for figures in curve], "o-", label=generator)
            axes.set(xlabel="training sentences", ylabel=label)
            axes.legend()
    save_figure(figure, path)


def coverage(study: Study) -> Iterator[ResultTable]:
    """How many unseen clauses find a template, and the F0 errors, at each limit on the cost."""
    template = study.generators["template"]
    wanted = [
        specification(example.context.syllable_rows[clause])
        for example in study.test
        for clause in clauses_of(example.context)
    ]
    rows = [["cost limit", "clauses matched", HEADINGS[RMSE], HEADINGS[CORRELATION]]]
    for limit in (0, 0.25, 0.5, 0.75, 1):
        matched = [template.clauses.nearest(one, limit=limit) is not None for one in wanted]
        figures = score_generator(replace(template, cost_threshold=limit), study.test)
        cells = [format_value(figures, name) for name in (RMSE, CORRELATION)]
        rows.append([f"{limit:g}", f"{np.mean(matched):.0%}", *cells])
    stored = len(template.clauses.borders) - 1
    yield ResultTable(f"Coverage of {len(wanted)} unseen clauses by {stored:,} templates", rows)


def contours(study: Study) -> Iterator[ResultTable]:
    """Each generator's F0 for the first take of TEST, on its natural durations."""
    example, count = study.test[0], len(study.generators)
    seconds = (np.arange(len(example.log_f0)) + 0.5) / FRAME_RATE

    def voiced_hz(log_f0: Array) -> Array:
        return np.where(example.voiced_speech, np.exp(log_f0), np.nan)

    rows = [["", HEADINGS[RMSE], HEADINGS[CORRELATION]]]
    with new_figure(720, 120 * count) as figure:
        panels = figure.subplots(count, sharex=True, sharey=True)
        for axes, (name, generator) in zip(panels, study.generators.items(), strict=True):
            predicted = generator.pitch(example.context, example.state_frames)
            axes.plot(seconds, voiced_hz(example.log_f0), color="0.6", label="natural")
            axes.plot(seconds, voiced_hz(predicted), label=name)
            axes.set_ylabel("Hz")
            axes.legend(loc="upper right", ncols=2)
            figures = score_generator(generator, [example])
            rows.append([name, format_value(figures, RMSE), format_value(figures, CORRELATION)])
        panels[-1].set_xlabel("seconds")
    save_figure(figure, study.folder / "prosody-contours.png")
    yield ResultTable("The plotted take", rows)


PARTS: dict[str, Callable[[Study], Iterator[ResultTable]]] = {
    part.__name__: part for part in (choice, qian, zou, coverage, contours)
}
FOLDER = partial(click.Path, file_okay=False, path_type=Path)


@click.command(help=__doc__)
@click.argument("voice")
@click.argument("train", type=FOLDER(exists=True))
@click.argument("test", type=FOLDER(exists=True))
@click.option("-o", "folder", type=FOLDER(), required=True, metavar="DIR")
@click.option("--only", type=click.Choice(PARTS), multiple=True)
def main(voice: str, train: Path, test: Path, folder: Path, only: tuple[str, ...]) -> None:
    data = unitsel.load(voice)._data
    folder.mkdir(parents=True, exist_ok=True)
    with start_workers(1) as workers:
        corpora = [[r.example for r in read_references(data, c, workers)] for c in (train, test)]
        if not split_held_out(corpora[0])[1]:
            raise click.ClickException(f"{train} has too few takes to set any aside.")
        study = Study(*corpora, data.phone_set, folder)
        for name in only or PARTS:
            for table in PARTS[name](study):
                print(table, end="\n\n", flush=True)


if __name__ == "__main__":
    main()
