"""Makes the sound keep exactly to the `Constraints`: a given pitch contour, volumes and pauses."""

from dataclasses import fields

import numpy as np

from unitsel.arrays import Bools, Doubles, Floats, Longs
from unitsel.dsp.psola import CONTINUES, Plan, Sound
from unitsel.phonetics.phones import STATES
from unitsel.synthesis.constraints import Constraints

_STEP_SECONDS = 0.008  # about a pitch period
_VOLUME_RAMP_SECONDS = 0.004  # on each side of a change, so that it does not click
_LARGEST_SHIFT = np.log(4)  # two octaves


def given_log_f0(times: Doubles, output: Doubles, constraints: Constraints) -> Doubles:
    """The contour through the given pitch points, when the units are laid out as in `output`."""
    phones, parts, hertz = constraints.pitch_points.T
    starts, ends = _phone_spans(output)[phones.astype(int)].T
    return np.asarray(np.log(np.interp(times, starts + parts * (ends - starts), hertz)))


def follow_contour(plan: Plan, sound: Sound, constraints: Constraints) -> Plan:
    """The plan in short steps, each moved from the pitch that it was recorded at to the given one.

    A shift that is linear over a whole unit would leave the recording's own rises and falls in.
    """
    steps = np.ceil(np.diff(plan.output)[:, 0] / (_STEP_SECONDS * sound.rate)).astype(int).clip(1)
    fine = _subdivide(plan, steps)
    wanted = given_log_f0(fine.output, plan.output, constraints)
    epochs = np.searchsorted(sound.marks, fine.source).clip(1, len(sound.marks) - 2)
    epochs -= fine.source - sound.marks[epochs - 1] < sound.marks[epochs] - fine.source
    # An end that is not voiced has no pitch of its own, and takes that of the other end.
    epochs = np.where(sound.voiced[epochs], epochs, epochs[:, ::-1])
    recorded = np.log(sound.rate / np.maximum(sound.marks[epochs + 1] - sound.marks[epochs], 1))
    shift = (wanted - recorded).clip(-_LARGEST_SHIFT, _LARGEST_SHIFT) * sound.voiced[epochs]
    fine.log_pitch[:] = shift + constraints.log_pitch.repeat(steps)[:, None]
    return fine


def set_volume(samples: Floats, output: Doubles, volumes: list[float], rate: int) -> None:
    """Give each phone its volume. Call this after the correction, which would undo it."""
    if min(volumes) < max(volumes):
        spans = _phone_spans(output)
        inset = np.minimum(_VOLUME_RAMP_SECONDS * rate, np.diff(spans) / 2) * (1, -1)
        samples *= np.interp(
            np.arange(len(samples)), (spans + inset).ravel(), np.repeat(volumes, 2)
        )
    elif volumes[0] != 1:
        samples *= volumes[0]


def clear_pauses(samples: Floats, output: Doubles, opens: Bools, fade_samples: Doubles) -> None:
    """Silence each pause whose length was given, fading over its `fade_samples` at both ends."""
    if np.isinf(fade_samples).all():
        return
    starts = np.append(0, output[np.append(opens[1:], True), 1])
    ends = np.append(output[opens, 0], len(samples))
    for start, end, reach in zip(np.rint(starts), np.rint(ends), fade_samples, strict=True):
        if np.isfinite(reach):
            inside = np.arange(end - start)
            samples[int(start) : int(end)] *= (1 - np.minimum(inside, inside[::-1]) / reach).clip(0)


def _phone_spans(output: Doubles) -> Doubles:
    return output.reshape(-1, STATES * 2)[:, [0, -1]]


def _subdivide(plan: Plan, steps: Longs) -> Plan:
    """The same plan, with each segment cut into its number of equal `steps`."""
    owners = np.arange(len(steps)).repeat(steps)
    places = np.arange(len(owners)) - (np.cumsum(steps) - steps)[owners]
    along = (places[:, None] + (0, 1)) / steps[owners, None]
    arrays = {}
    for field in fields(plan):
        values = getattr(plan, field.name)[owners]
        if field.name == "fades":
            values = np.where(places == 0, values, CONTINUES)
        elif field.name != "margins":
            share = along.reshape(along.shape + (1,) * (values.ndim - 2))
            values = (1 - share) * values[:, :1] + share * values[:, 1:]
        arrays[field.name] = values
    return Plan(**arrays)
