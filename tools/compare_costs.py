"""Prints the tables of docs/results/costs.md, as Markdown.

python tools/compare_costs.py WORK --train CORPUS --test CORPUS \\
    --judge PROGRAM --test-list LIST --tune-list LIST [PART]...

The parts are common, costs, trees, weights, judge and default; with none named, all run. The last
two need the judge, a program that takes a list and a folder and ends by printing JSON with `wer`,
`per` and `mos`.
Voices are kept in WORK and used again, so give a new folder when the engine has changed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import json
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from pathlib import Path

import click
import numpy as np
import xxhash

import unitsel
from unitsel.cli import show_notes
from unitsel.costs.presets import DEFAULT, PAPER, with_tree_weight
from unitsel.costs.weights import CONTOUR_COSTS, NETWORK_COSTS, SUB_COSTS, Weights
from unitsel.evaluation import tables, tally, tune
from unitsel.evaluation.compare import COMPARED_COSTS, Comparison, InputSentence, speak_pairs
from unitsel.evaluation.references import Reference, read_references
from unitsel.evaluation.tables import ResultTable, format_estimate
from unitsel.evaluation.tally import Tallies
from unitsel.formats.corpus import read_corpus
from unitsel.formats.sentences import read_sentences
from unitsel.parallel.workers import Workers
from unitsel.prosody import trees
from unitsel.prosody.example import Example
from unitsel.synthesis.delivery import Delivery
from unitsel.synthesis.engine import Engine
from unitsel.voice.data import VoiceData, open_voice

SET_ASIDE_EVERY = 10  # one take in this many is left out of the voice, to tune on
TREE_SIZE_FACTORS = (4, 16)
WEIGHT_DRAWS = 10
COMMON_WEIGHTS = (0, 0.125, 0.25, 0.5, 1, 2, 4)
DEFAULT_PRESET_WEIGHTS = (0, 0.2, 1)
RISE_DECIMALS = {
    "mcd_db": 3,
    "f0_rmse_hz": 2,
    "phone_duration_rmse_ms": 2,
    "joins_per_second": 2,
    "objective": 3,
}
TABULATED_FIGURES = (
    "f0_rmse_hz",
    "f0_corr",
    "phone_duration_rmse_ms",
    "mcd_db",
    "joins_per_second",
)


def with_oversized_trees(voice: VoiceData, examples: list[Example], factor: int) -> VoiceData:
    """The voice with its six trees grown again, to `factor` times as many leaves."""
    models = {
        name: trees.train_model(
            name, examples, voice.phone_set, leaves=factor * model.tree.leaf_count
        )
        for name, model in voice.cost_models.items()
    }
    units = voice.inventory.units
    measures, places = np.unique(units.measures, axis=0, return_inverse=True)
    evidence = np.column_stack(
        [
            models[m].mixtures.log_evidence(measures[:, trees.TARGET_COLUMNS[m]])
            for m in trees.TARGET_TREES
        ]
    )
    inventory = replace(voice.inventory, units=replace(units, evidence=evidence[places]))
    return replace(voice, cost_models=models, inventory=inventory)


def figures_row(takes: list[Tallies]) -> list[str]:
    figures = tally.pool_figures(takes)
    return [
        f"{figures[name]:.{tables.FIGURE_FORMATS[name].decimals}f}" for name in TABULATED_FIGURES
    ]


def scores_row(scores: dict[str, float]) -> list[str]:
    return [f"{scores['wer']:.1f}", f"{scores['per']:.1f}", f"{scores['mos']:.2f}"]


FIGURE_HEADINGS = [tables.FIGURE_FORMATS[name].label for name in TABULATED_FIGURES]
SCORE_HEADINGS = ["word errors (%)", "phone errors (%)", "predicted MOS"]


def error_rises(before: list[Tallies], after: list[Tallies]) -> dict[str, np.ndarray]:
    """The rise in some figures and in the objective: as measured, and then resampled."""
    first, second = tally.bootstrap(before), tally.bootstrap(after)
    rises = {name: second[name] - first[name] for name in first if name in RISE_DECIMALS}
    return {**rises, "objective": tune.objective(second) - tune.objective(first)}


def rises_table(title: str, rises: dict[str, dict[str, np.ndarray]], note: str) -> ResultTable:
    first, second = (rises[cost] for cost in COMPARED_COSTS)
    columns = [first, second, {name: second[name] - first[name] for name in first}]
    rows = []
    for name, decimals in RISE_DECIMALS.items():
        label = tables.FIGURE_FORMATS[name].label if name != "objective" else name
        cells = (format_estimate(tally.estimate(column[name]), decimals) for column in columns)
        rows.append([label, *cells])
    return ResultTable(title, [["rise in", *COMPARED_COSTS, "posterior - likelihood"], *rows], note)


@dataclass
class Experiment:
    """The settings, the voices and the takes. Each method named `*_part` yields some tables."""

    work: Path
    train: Path
    test: Path
    judge: Path | None
    test_list: Path | None
    tune_list: Path | None
    first: int  # how many sentences of a list are judged
    steps: int  # of tuning
    mos_first: int  # how many are given a predicted MOS

    @cached_property
    def equal_voice(self) -> VoiceData:
        """The voice as it is built, with one weight for all six trees."""
        path = self.work / "equal.voice"
        if not path.exists():
            for n, take in enumerate(read_corpus(self.train).takes, 1):
                link = self.work / ("kept" if n % SET_ASIDE_EVERY else "aside") / take.audio.name
                link.parent.mkdir(parents=True, exist_ok=True)
                link.unlink(missing_ok=True)
                link.symlink_to(take.audio.resolve())
                link.with_suffix(".txt").write_text(take.text, encoding="utf-8")
            unitsel.build(self.work / "kept", path, progress=True)
        return open_voice(path)

    @cached_property
    def tunings(self) -> dict[str, dict]:
        """What `tune --json` would print for the takes set aside."""
        path = self.work / "tuning.json"
        if not path.exists():
            tunings = {
                cost: tune.tune_weights(
                    self.equal_voice,
                    self.tuning_takes,
                    self.delivery(cost),
                    Workers(),
                    steps=self.steps,
                )
                for cost in COMPARED_COSTS
            }
            path.write_text(json.dumps({cost: tunings[cost].as_json() for cost in COMPARED_COSTS}))
        return json.loads(path.read_text())

    @cached_property
    def tuned_voice(self) -> VoiceData:
        weights = {
            cost: Weights(**tuning["found" if tuning["accepted"] else "old"])
            for cost, tuning in self.tunings.items()
        }
        return self.equal_voice.with_weights(PAPER, weights)

    @property
    def voices(self) -> dict[str, VoiceData]:
        return {"equal": self.equal_voice, "tuned": self.tuned_voice}

    @cached_property
    def tuning_takes(self) -> list[Reference]:
        return read_references(self.equal_voice, self.work / "aside", Workers())

    @cached_property
    def test_takes(self) -> list[Reference]:
        return read_references(self.equal_voice, self.test, Workers())

    @cached_property
    def baselines(self) -> dict[str, list[Tallies]]:
        return {cost: self.measure(self.equal_voice, cost) for cost in COMPARED_COSTS}

    def delivery(self, cost: str) -> Delivery:
        return Delivery(cost, preset=PAPER)

    def measure(self, voice: VoiceData, cost: str, weights: Weights | None = None) -> list[Tallies]:
        weights = weights or voice.weights_for(PAPER, cost)
        return tune.measure_weights(voice, self.delivery(cost), weights, self.test_takes)

    def run_judge(
        self, voice: VoiceData, preset: str, cost: str, listing: Path
    ) -> dict[str, float]:
        say = partial(unitsel.Voice(voice).say, preset=preset, cost=cost)
        speeches = {name: say(text) for name, text in read_sentences(listing)[: self.first]}
        sound = b"".join(speech.samples.tobytes() for speech in speeches.values())
        folder = self.work / xxhash.xxh3_64_hexdigest(str(self.judge).encode() + sound)
        verdict = folder / "verdict.json"  # the same sound is judged once
        if not verdict.exists():
            for name, speech in speeches.items():
                speech.save(folder / f"{name}.wav")
            command = [self.judge.resolve(), listing, folder]
            command += ["--first", str(self.first), "--mos-first", str(self.mos_first)]
            verdict.write_text(subprocess.check_output(command, text=True).splitlines()[-1])
        return json.loads(verdict.read_text())

    def common_part(self) -> Iterator[ResultTable]:
        """One weight for all six trees, on the takes set aside."""
        rows = [["cost", "weight", *FIGURE_HEADINGS, "objective"]]
        for cost, weight in product(COMPARED_COSTS, COMMON_WEIGHTS):
            weights = with_tree_weight(self.equal_voice.weights_for(PAPER, cost), weight)
            takes = tune.measure_weights(
                self.equal_voice, self.delivery(cost), weights, self.tuning_takes
            )
            objective = tune.objective(tally.pool_figures(takes))
            rows.append([cost, f"{weight:g}", *figures_row(takes), f"{objective:.2f}"])
        yield ResultTable("The trees' common weight", rows)

    def costs_part(self) -> Iterator[ResultTable]:
        """The tables of `unitsel compare`, before and after tuning, and the tuned weights."""
        sentences = [InputSentence.from_reference(reference) for reference in self.test_takes]
        for name, voice in self.voices.items():
            comparison = Comparison(voice, self.delivery(COMPARED_COSTS[1]))
            for pair in speak_pairs(Engine(voice), sentences, self.delivery(COMPARED_COSTS[1])):
                comparison.add(pair)
            found = tables.comparison_tables(comparison.summary())
            for table in found if name == "equal" else found[:1]:  # the measures alone
                yield replace(table, title=f"{table.title} ({name} weights)")
        columns = [
            self.equal_voice.weights_for(PAPER, COMPARED_COSTS[1]),
            *(self.tuned_voice.weights_for(PAPER, cost) for cost in COMPARED_COSTS),
        ]
        rows = [
            [name, *(f"{getattr(w, name):.2g}" for w in columns)]
            for name in SUB_COSTS
            if name not in NETWORK_COSTS + CONTOUR_COSTS
        ]
        for takes in ("searched", "checked"):
            changes = (tally.Estimate(**self.tunings[cost][takes]) for cost in COMPARED_COSTS)
            rows.append(
                [f"objective, takes {takes}", "", *(format_estimate(c, 3) for c in changes)]
            )
        yield ResultTable("Tuned weights", [["", "equal", *COMPARED_COSTS], *rows])

    def trees_part(self) -> Iterator[ResultTable]:
        """How much each cost suffers from trees that are too large."""
        examples = [
            r.example for r in read_references(self.equal_voice, self.work / "kept", Workers())
        ]
        for factor in TREE_SIZE_FACTORS:
            voice = with_oversized_trees(self.equal_voice, examples, factor)
            rises = {
                cost: error_rises(self.baselines[cost], self.measure(voice, cost))
                for cost in COMPARED_COSTS
            }
            leaves = ", ".join(str(model.tree.leaf_count) for model in voice.cost_models.values())
            yield rises_table(f"Trees {factor} times too large", rises, f"Leaves: {leaves}.")

    def weights_part(self) -> Iterator[ResultTable]:
        """How much each cost suffers from wrong weights."""
        powers = np.random.default_rng(0).uniform(-1, 1, (WEIGHT_DRAWS, len(SUB_COSTS)))
        draws = np.where(np.isin(SUB_COSTS, trees.MODELS), 4**powers, 1)
        means, ranges = {}, []
        for cost in COMPARED_COSTS:
            scaled = (
                tune.scale_weights(self.equal_voice.weights_for(PAPER, cost), factors)
                for factors in draws
            )
            rises = [
                error_rises(self.baselines[cost], self.measure(self.equal_voice, cost, w))
                for w in scaled
            ]
            means[cost] = {
                name: np.mean([rise[name] for rise in rises], axis=0) for name in rises[0]
            }
            objective_rises = [rise["objective"][0] for rise in rises]
            ranges.append(f"{min(objective_rises):.3f} to {max(objective_rises):.3f} under {cost}")
        note = f"The mean of {WEIGHT_DRAWS} draws. The objective rose by {' and '.join(ranges)}."
        yield rises_table("The six weights scaled at random, up to 4 times either way", means, note)

    def judge_part(self) -> Iterator[ResultTable]:
        """Word errors and predicted MOS with no trees, and under each cost."""
        none = with_tree_weight(self.equal_voice.weights_for(PAPER, COMPARED_COSTS[1]), 0)
        systems = [
            (
                "no trees",
                self.equal_voice.with_weights(PAPER, {COMPARED_COSTS[1]: none}),
                COMPARED_COSTS[1],
            )
        ]
        for (name, voice), cost in product(self.voices.items(), COMPARED_COSTS):
            systems.append((f"{cost}, {name}", voice, cost))
        rows = [
            [name, *scores_row(self.run_judge(voice, PAPER, cost, self.test_list))]
            for name, voice, cost in systems
        ]
        yield ResultTable(f"The judge, on {self.first} sentences", [["", *SCORE_HEADINGS], *rows])

    def default_part(self) -> Iterator[ResultTable]:
        """The trees in the default preset, on the takes set aside and the tuning sentences."""
        rows = [["weight", "units changed (%)", *FIGURE_HEADINGS, *SCORE_HEADINGS]]
        delivery, chosen = Delivery(), []
        for weight in DEFAULT_PRESET_WEIGHTS:
            weights = with_tree_weight(self.equal_voice.weights[delivery.cost], weight)
            voice = self.equal_voice.with_weights(DEFAULT, {delivery.cost: weights})
            speak = Engine(voice).speak
            chosen.append(
                np.hstack([speak(r.utterance, delivery).path.units for r in self.tuning_takes])
            )
            takes = tune.measure_weights(voice, delivery, weights, self.tuning_takes)
            scores = self.run_judge(voice, DEFAULT, delivery.cost, self.tune_list)
            changed = f"{100 * np.mean(chosen[-1] != chosen[0]):.0f}"
            rows.append([f"{weight:g}", changed, *figures_row(takes), *scores_row(scores)])
        yield ResultTable("The trees in the default voice", rows)


def markdown(table: ResultTable) -> str:
    rows = [table.rows[0], ["---"] * len(table.rows[0]), *table.rows[1:]]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join(filter(None, [f"### {table.title}", lines, table.note])) + "\n"


PARTS = ("common", "costs", "trees", "weights", "judge", "default")
EXISTING = click.Path(exists=True, path_type=Path)


@click.command(help=__doc__)
@click.argument("work", type=click.Path(path_type=Path))
@click.argument("parts", type=click.Choice(PARTS), nargs=-1)
@click.option("--train", type=EXISTING, required=True)
@click.option("--test", type=EXISTING, required=True)
@click.option("--judge", type=EXISTING)
@click.option("--test-list", type=EXISTING, help="Sentences for the judge's scores.")
@click.option("--tune-list", type=EXISTING, help="Others, for the part `default`.")
@click.option("--first", default=200, show_default=True, help="How many of a list to judge.")
@click.option("--mos-first", default=60, show_default=True, help="And to predict a MOS for.")
@click.option("--steps", default=tune.STEPS, show_default=True, help="Of tuning, for each cost.")
def main(parts: tuple[str, ...], **settings) -> None:
    parts, experiment = parts or PARTS, Experiment(**settings)
    for part, listing in (("judge", "test_list"), ("default", "tune_list")):
        if part in parts and not (settings["judge"] and settings[listing]):
            raise click.UsageError(f"`{part}` needs --judge and --{listing.replace('_', '-')}.")
    show_notes()
    for part in parts:
        for table in getattr(experiment, f"{part}_part")():
            print(markdown(table), flush=True)


if __name__ == "__main__":
    main()
