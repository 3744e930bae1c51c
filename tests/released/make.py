"""Writes the tiny voices of the current format, and their description.

    python -m tests.released.make

Run it once for each new FORMAT_VERSION. The folder of a released version must never change.
"""

import json
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import unitsel
from tests.released import description, speaker
from unitsel.parallel.workers import Workers
from unitsel.shrinking.budget import shrink_voice
from unitsel.stats.network import train_network
from unitsel.stats.vq import train_grid
from unitsel.voice.data import FORMAT_VERSION, open_voice

# For each coded form: its budget in bytes, and the largest that would get Whistler's codec.
CODINGS = {"whistler": (30_000, 30_000), "opus": (45_000, 0)}


def narrow_network(*arguments, hidden, **options):
    return train_network(*arguments, hidden=(32,), **options)


def coarse_grid(vectors, *, nodes, cells):
    return train_grid(vectors, nodes=32, cells=24)


def build_small(path):
    """As any build, but with smaller networks and grids, whose sizes the format leaves free."""
    with ExitStack() as stack:
        for module in (
            "training.fit",
            "training.envelopes",
            "prosody.network",
            "prosody.latent.training",
        ):
            stack.enter_context(patch(f"unitsel.{module}.train_network", narrow_network))
        stack.enter_context(patch("unitsel.prosody.trees.train_grid", coarse_grid))
        corpus = Path(stack.enter_context(TemporaryDirectory()))
        lexicon = speaker.write_corpus(corpus)
        unitsel.build(corpus, path, language="qaa", lexicon=lexicon, jobs=1, credit="Synthetic.")


def main():
    folder = Path(__file__).parent / f"format-{FORMAT_VERSION}"
    build_small(folder / "whole.voice")
    whole = open_voice(folder / "whole.voice")
    for name, (budget, limit) in CODINGS.items():
        with patch("unitsel.shrinking.budget.MAX_WHISTLER_BYTES", limit):
            small, codec = shrink_voice(whole, budget, Workers())
        small.save(folder / f"{name}.voice")
        print(f"{name}.voice: {codec}")
    described = {
        "classes": description.stored_classes(),
        "definitions": description.definitions(),
        "features": description.written(description.features_of_a_signal()),
        "readings": {
            path.stem: description.written(description.readings(open_voice(path)))
            for path in sorted(folder.glob("*.voice"))
        },
    }
    (folder / "format.json").write_text(json.dumps(described, indent=1) + "\n")


if __name__ == "__main__":
    main()
