"""Trains every prosody generator, side by side."""

from collections.abc import Callable, Sequence
from functools import partial

from unitsel.parallel.workers import Workers
from unitsel.phonetics.phones import PhoneSet
from unitsel.prosody.example import Example
from unitsel.prosody.joint import JointProsody
from unitsel.prosody.latent.training import is_tonal, train_latent
from unitsel.prosody.network import NetworkProsody
from unitsel.prosody.register import RegisterProsody
from unitsel.prosody.state import Baseline, StateProsody
from unitsel.prosody.stored import StoredGenerator
from unitsel.prosody.template import TemplateProsody

_MAX_PHONES = 120_000  # for the trees: about three hours of speech
# Round bounds on the takes that are held out to choose weights on.
_MAX_PHONES_ASIDE = 4_000
_MIN_TAKES_ASIDE = 5

Trainer = Callable[[Sequence[Example], PhoneSet], StoredGenerator | None]


def _train_template(examples: Sequence[Example], phone_set: PhoneSet) -> TemplateProsody:
    return TemplateProsody.train(_subsample(examples, _MAX_PHONES), phone_set)


# By `--prosody` name, the default first. A trainer returns None for a corpus that does not suit it.
TRAINERS: dict[str, Trainer] = {
    "network": NetworkProsody.train,
    "template": _train_template,
    "latent": train_latent,
}


def start_generators(
    examples: Sequence[Example], phone_set: PhoneSet, workers: Workers
) -> Callable[[], dict[str, StoredGenerator]]:
    """Begin the jobs, and return the function that waits for the generators."""
    learnt, aside = split_held_out(examples)
    state = workers.start(partial(StateProsody.train, learnt, phone_set))
    waits = {
        name: workers.start(partial(train, examples, phone_set)) for name, train in TRAINERS.items()
    }

    def finish() -> dict[str, StoredGenerator]:
        baseline = Baseline(state(), learnt, aside, phone_set)
        joint = workers.start(partial(JointProsody.train, baseline))
        register = workers.start(partial(RegisterProsody.train, baseline))
        trained = {name: model for name, wait in waits.items() if (model := wait()) is not None}
        if "latent" in trained and is_tonal(examples):
            # Its tones are the clearest, so it becomes the default.
            trained = {"latent": trained["latent"], **trained}
        return {**trained, "state": baseline.state, "joint": joint(), "register": register()}

    return finish


def split_held_out(examples: Sequence[Example]) -> tuple[list[Example], list[Example]]:
    """Split the takes into a training set and, if they are enough, a held-out tenth."""
    tenth = examples[9::10]
    aside = _subsample(tenth, _MAX_PHONES_ASIDE) if len(tenth) >= _MIN_TAKES_ASIDE else []
    taken = set(map(id, aside))
    return _subsample([e for e in examples if id(e) not in taken], _MAX_PHONES), aside


def _subsample(examples: Sequence[Example], phones: int) -> list[Example]:
    """Return evenly spaced takes, with about this many phones at most."""
    share = phones / max(sum(len(example.state_frames) for example in examples), phones)
    count = max(int(share * len(examples)), 1)
    return [examples[n * len(examples) // count] for n in range(count)]
