"""Trains every prosody generator, side by side."""

from collections.abc import Callable, Sequence
from functools import partial

from unitsel.phones import PhoneSet
from unitsel.prosody.example import Example
from unitsel.prosody.network import NetworkProsody
from unitsel.prosody.stored import StoredGenerator
from unitsel.workers import Workers

Trainer = Callable[[Sequence[Example], PhoneSet], StoredGenerator | None]

# By `--prosody` name, the default first. A trainer returns None for a corpus that does not suit it.
TRAINERS: dict[str, Trainer] = {
    "network": NetworkProsody.train,
}


def start_generators(
    examples: Sequence[Example], phone_set: PhoneSet, workers: Workers
) -> Callable[[], dict[str, StoredGenerator]]:
    """Begin the jobs, and return the function that waits for the generators."""
    waits = {
        name: workers.start(partial(train, examples, phone_set)) for name, train in TRAINERS.items()
    }

    def finish() -> dict[str, StoredGenerator]:
        return {name: model for name, wait in waits.items() if (model := wait()) is not None}

    return finish
