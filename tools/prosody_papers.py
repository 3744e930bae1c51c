"""Repeats the experiments of the three prosody papers, and compares the generators.

python tools/prosody_papers.py VOICE TRAIN TEST -o DIR [--only PART]...

VOICE only aligns the two corpora. Every model is trained here from TRAIN, as `build` trains it.
Tables go to standard output, and plots, which need matplotlib, to DIR.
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
from unitsel.evaluation.references import read_references
from unitsel.evaluation.tables import ResultTable, format_figure
from unitsel.parallel.pool import start_workers
from unitsel.parallel.workers import Workers
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.clauses import specification
from unitsel.prosody.clusters import Clusters
from unitsel.prosody.example import Example, spoken_rows
from unitsel.prosody.generator import Generator
from unitsel.prosody.register import RegisterProsody
from unitsel.prosody.state import Baseline, StateProsody
from unitsel.prosody.stored import StoredGenerator
from unitsel.prosody.template import clauses_of
from unitsel.stats.goodness import chi_squares
from unitsel.storage.container import stored_bytes
from unitsel.training.generators import set_aside, start_generators

RMSE, CORRELATION = "f0_rmse_hz", "f0_corr"
PHONE, SYLLABLE = "phone_duration_rmse_ms", "syllable_duration_rmse_ms"
HEADINGS = {RMSE: "F0 Hz", CORRELATION: "F0 corr.", PHONE: "phone ms", SYLLABLE: "syllable ms"}
DECIMALS = {RMSE: 2, CORRELATION: 3, PHONE: 2, SYLLABLE: 2}


@dataclass
class Study:
    train: list[Example]
    test: list[Example]
    phone_set: PhoneSet
    folder: Path

    @cached_property
    def generators(self) -> dict[str, StoredGenerator]:
        return start_generators(self.train, self.phone_set, Workers())()

    def tallies(self, generator: Generator) -> list[tally.Tallies]:
        return [predicted_tallies(generator, example) for example in self.test]

    def against_state(self, generator: Generator, names: Sequence[str]) -> list[str]:
        """Each figure, then its change from the baseline with a paired 95% interval."""
        own = self.tallies(generator)
        figures = tally.pooled(own)
        change = tally.summarise(own, minus=self.tallies(self.generators["state"]))
        return [
            cell
            for name in names
            for cell in (shown(figures, name), format_figure(change, name, DECIMALS[name]))
        ]


def shown(figures: Mapping[str, float], name: str) -> str:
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
        rows.append([name, *(shown(figures, measure) for measure in HEADINGS), *costs])
    yield ResultTable(f"The generators on {len(tuning)} tuning takes", rows)


def gamma_share(model: Clusters, rows: Bytes, frames: Array) -> str:
    leaves = model.tree.leaves(rows)
    tests = [
        pair
        for leaf in range(model.tree.leaf_count)
        for column in frames.reshape(len(rows), -1)[leaves == leaf].T
        if (pair := chi_squares(column))
    ]
    better = sum(gamma < gaussian for gaussian, gamma in tests)
    return f"{better / max(len(tests), 1):.1%} of {len(tests)}"


def qian(study: Study) -> Iterator[ResultTable]:
    joint, (learnt, aside) = study.generators["joint"], set_aside(study.train)
    state, durations, pitch = joint.state, joint.longer_durations, joint.longer_pitch
    rows, frames = spoken_rows(learnt), np.concatenate([e.spoken_frames for e in learnt])
    shares = [
        gamma_share(state.frames, rows, frames),
        gamma_share(durations.phones, rows, frames.sum(axis=1)),
        gamma_share(
            durations.syllables,
            np.concatenate([e.context.syllable_rows for e in learnt]),
            np.concatenate([e.syllable_frames for e in learnt]),
        ),
    ]
    yield ResultTable(
        "Table I: leaves that gamma fits better", [["state", "phone", "syllable"], shares]
    )

    def leaves(*models: Clusters) -> str:
        return f"{sum(model.tree.leaf_count for model in models):,}"

    sizes = [
        ["", "duration", "F0"],
        ["state", leaves(state.frames), leaves(state.log_f0)],
        ["phone / syllable", leaves(durations.phones), leaves(*pitch.syllables)],
        ["syllable / phrase", leaves(durations.syllables), leaves(pitch.phrases)],
    ]
    yield ResultTable("Table III: leaves", sizes)

    errors = durations.search(state.frames, aside)
    table = [["", "α", "β", "phone ms", "change", "syllable ms", "change"]]
    table.append(["state", "0", "0", *study.against_state(state, (PHONE, SYLLABLE))])
    for gamma, family in ((False, "Gaussian"), (True, "gamma")):
        for label, largest in (("+phone", 0), ("+phone+syllable", np.inf)):
            allowed = [w for w in errors if w.gamma == gamma and w.syllable <= largest]
            best = min(allowed, key=errors.get)
            cells = study.against_state(replace(joint, duration_weights=best), (PHONE, SYLLABLE))
            table.append([f"{label}, {family}", f"{best.phone:g}", f"{best.syllable:g}", *cells])
    yield ResultTable(
        "Table IV: duration RMSE", table, f"A build chooses {joint.duration_weights}."
    )

    correlations = pitch.search(state, aside)
    table = [["", "α", "β", "RMSE Hz", "change", "correlation", "change"]]
    table.append(["state", "0", "0", *study.against_state(state, (RMSE, CORRELATION))])
    for label, largest in (("+syllable", 0), ("+syllable+phrase", np.inf)):
        best = max((w for w in correlations if w.phrase <= largest), key=correlations.get)
        cells = study.against_state(replace(joint, pitch_weights=best), (RMSE, CORRELATION))
        table.append([label, f"{best.syllable:g}", f"{best.phrase:g}", *cells])
    yield ResultTable("Table V: F0", table)


def zou(study: Study) -> Iterator[ResultTable]:
    from matplotlib.figure import Figure

    learnt, aside = set_aside(study.train)
    # Shuffled, because the first takes of a corpus are one sitting, with a pitch of its own.
    Random(0).shuffle(learnt)
    sizes = list(range(100, min(len(learnt), 900) + 1, 100)) or [len(learnt)]
    rows = [["takes", "w", "state Hz", "register Hz", "change", "better", "state corr."]]
    rows[0] += ["register corr.", "better"]
    curves = []
    for size in sizes:
        state = StateProsody.train(learnt[:size], study.phone_set)
        register = RegisterProsody.train(Baseline(state, learnt[:size], aside, study.phone_set))
        takes = study.tallies(state), study.tallies(register)
        before, after = map(tally.pooled, takes)
        pairs = [[tally.pooled([one]) for one in pair] for pair in zip(*takes, strict=True)]
        closer = sum(new[RMSE] < old[RMSE] for old, new in pairs)
        more_alike = sum(new[CORRELATION] > old[CORRELATION] for old, new in pairs)
        row = [str(size), f"{register.weight:g}", shown(before, RMSE), shown(after, RMSE)]
        row += [f"{after[RMSE] / before[RMSE] - 1:+.1%}", str(closer)]
        rows.append([*row, shown(before, CORRELATION), shown(after, CORRELATION), str(more_alike)])
        curves.append((before, after))
    figure = Figure((9, 3), layout="constrained")
    for axes, name in zip(figure.subplots(1, 2), (RMSE, CORRELATION), strict=True):
        values = [[figures[name] for figures in pair] for pair in curves]
        axes.plot(sizes, values, "o-", label=["state", "register"])
        axes.set(
            xlabel="training sentences", ylabel="F0 RMSE (Hz)" if name == RMSE else "F0 correlation"
        )
        axes.legend()
    figure.savefig(study.folder / "prosody-register.png", dpi=80)
    yield ResultTable("Zou's curves", rows, f"`better` counts takes, out of {len(study.test)}.")


def coverage(study: Study) -> Iterator[ResultTable]:
    template = study.generators["template"]
    wanted = [
        specification(example.context.syllable_rows[clause])
        for example in study.test
        for clause in clauses_of(example.context)
    ]
    rows = [["cost limit", "clauses matched", HEADINGS[RMSE], HEADINGS[CORRELATION]]]
    for limit in (0, 0.25, 0.5, 0.75, 1):
        matched = [template.clauses.nearest(one, limit=limit) is not None for one in wanted]
        figures = score_generator(replace(template, limit=limit), study.test)
        cells = [shown(figures, name) for name in (RMSE, CORRELATION)]
        rows.append([f"{limit:g}", f"{np.mean(matched):.0%}", *cells])
    stored = len(template.clauses.borders) - 1
    yield ResultTable(f"Coverage of {len(wanted)} unseen clauses by {stored:,} templates", rows)


def contours(study: Study) -> Iterator[ResultTable]:
    """The first take of TEST, on its natural durations."""
    from matplotlib.figure import Figure

    example = study.test[0]
    seconds = (np.arange(len(example.log_f0)) + 0.5) / FRAME_RATE
    heard = np.where(example.voiced_speech, 1, np.nan)
    figure = Figure((9, 1.5 * len(study.generators)), layout="constrained")
    panels = figure.subplots(len(study.generators), sharex=True, sharey=True)
    rows = [["", HEADINGS[RMSE], HEADINGS[CORRELATION]]]
    for axes, (name, generator) in zip(panels, study.generators.items(), strict=True):
        drawn = generator.pitch(example.context, example.state_frames)
        axes.plot(seconds, heard * np.exp(example.log_f0), color="0.6", label="natural")
        axes.plot(seconds, heard * np.exp(drawn), label=name)
        axes.set_ylabel("Hz")
        axes.legend(loc="upper right", ncols=2)
        figures = score_generator(generator, [example])
        rows.append([name, shown(figures, RMSE), shown(figures, CORRELATION)])
    panels[-1].set_xlabel("seconds")
    figure.savefig(study.folder / "prosody-contours.png", dpi=80)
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
        if not set_aside(corpora[0])[1]:
            raise click.ClickException(f"{train} has too few takes to set any aside.")
        study = Study(*corpora, data.phone_set, folder)
        for name in only or PARTS:
            for table in PARTS[name](study):
                print(table, end="\n\n", flush=True)


if __name__ == "__main__":
    main()
