"""`unitsel check`: report a corpus's faults and coverage."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from unitsel.cli.corpus_options import corpus_options, jobs_for
from unitsel.cli.options import PATH, jobs_option, json_option, print_json
from unitsel.errors import UnitselError
from unitsel.formats.corpus import WHOLE_CORPUS, CorpusOptions, NoTakes, Problem
from unitsel.parallel.pool import start_workers
from unitsel.storage.textfile import read_text
from unitsel.text.language import Language
from unitsel.training.build import open_corpus
from unitsel.training.checks.coverage import (
    RARE_INSTANCES,
    Coverage,
    propose_sentences,
    unknown_words,
)
from unitsel.training.checks.scan import Scan, scan
from unitsel.training.cutting import cut_scripts

_DEFAULT_PROPOSALS = 20


@click.command()
@corpus_options
@click.option(
    "--propose",
    "propose_from",
    type=PATH,
    metavar="FILE",
    help="Choose the sentences of this text that would add most to the corpus.",
)
@click.option(
    "--count",
    type=click.IntRange(min=1),
    help=f"How many sentences to propose.  [default: {_DEFAULT_PROPOSALS}]",
)
@json_option
@jobs_option
def check(
    corpus: Path,
    language: str,
    choices: CorpusOptions,
    propose_from: Path | None,
    count: int | None,
    as_json: bool,
    jobs: int | None,
) -> None:
    """Find what is wrong with a corpus, in seconds."""
    if count and not propose_from:
        raise click.UsageError("--count is for --propose.")
    text = read_text(propose_from) if propose_from else ""
    try:
        found, reader = open_corpus(corpus, language, choices)
        with start_workers(jobs_for(found, jobs), progress=True) as workers:
            scanned = scan(cut_scripts(found, reader, workers), reader, workers)
    except NoTakes as error:
        if as_json:
            print_json({"used": 0, "takes": [], "skipped": _rows(error.skipped), "warnings": []})
        raise

    coverage = Coverage.of(scanned.takes, reader.phone_set)
    report = {"layout": found.layout, **_make_report(scanned, coverage, reader)}
    if propose_from:
        report["proposed"] = propose_sentences(text, coverage, reader, count or _DEFAULT_PROPOSALS)
    if as_json:
        print_json(report)
    else:
        _print_text(report)
    if not scanned.takes:
        raise UnitselError("no take can be used. Mend the skipped ones.", corpus)
    if propose_from and not report["proposed"]:
        raise UnitselError("has no sentence of known words and of a length to read.", propose_from)


def _make_report(scanned: Scan, coverage: Coverage, language: Language) -> dict[str, Any]:
    """The findings, under the keys of --json."""
    unknown_by_take = {
        each.take.id: words
        for each in scanned.takes
        if not each.take.labels and (words := unknown_words(each.transcript.words, language))
    }
    unknown_counts = Counter(word for words in unknown_by_take.values() for word in words)
    warnings = scanned.warnings + [
        Problem(name, f"unknown words, pronounced by rule: {', '.join(words)}")
        for name, words in unknown_by_take.items()
    ]
    if scanned.takes and (shortfall := coverage.shortfall()):
        warnings.append(Problem(WHOLE_CORPUS, shortfall))
    return {
        "used": len(scanned.takes),
        "takes": [{"id": each.take.id, "text": each.take.text} for each in scanned.takes],
        "seconds": round(coverage.seconds, 2),
        "sample_rate": scanned.rate,
        "skipped": _rows(scanned.skipped),
        "warnings": _rows(warnings),
        "unknown_words": dict(unknown_counts.most_common()),
        "phones": coverage.phones,
        "missing_phones": coverage.missing,
        "rare_phones": coverage.rare,
        "diphones": coverage.diphones,
        "possible_diphones": coverage.possible_diphones,
    }


def _rows(problems: Iterable[Problem]) -> list[dict[str, str]]:
    return [asdict(problem) for problem in problems]


def _print_text(report: dict[str, Any]) -> None:
    for heading, kind in (("Skipped", "skipped"), ("Warning:", "warnings")):
        for problem in report[kind]:
            click.echo(f"{heading} {Problem(**problem)}")
    if takes := [take for take in report["takes"] if take["text"]]:
        sample = takes[len(takes) // 2]
        click.echo(f"For example, the take {sample['id']} should say: {sample['text']}")
    phones, missing = report["phones"], report["missing_phones"]
    click.echo(
        f"{report['used']} takes can be used: {report['seconds'] / 60:.1f} minutes at "
        f"{report['sample_rate']} Hz. {len(report['skipped'])} are skipped.\n"
        f"Phones: {len(phones) - len(missing)} of {len(phones)}. "
        f"Missing: {' '.join(missing) or 'none'}. "
        f"Under {RARE_INSTANCES} times: {' '.join(report['rare_phones']) or 'none'}.\n"
        f"Diphones: {report['diphones']} of {report['possible_diphones']} possible pairs."
    )
    if report.get("proposed"):
        click.echo("\n  ".join(["Record these next:", *report["proposed"]]))
