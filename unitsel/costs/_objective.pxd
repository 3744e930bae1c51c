# The formulas of the objective that `weights.py` states, for the search to inline.
#
# Each of the four costs writes its weighted sub-costs to `terms`. `fit` and `join` return their sum.
# The trees score a block of units: they add each lane's sum to `totals`, and `terms` is the first's.
# `join` must not be negative: the search prunes on that assumption.
from libc.math cimport fabsf
from libc.stdint cimport int8_t, int16_t

from unitsel.costs._trees cimport Block, Tree, add_target_costs, add_transition_costs
from unitsel.vector cimport squared_distance

cdef enum:
    STATES = 3
    SPECTRUM_WIDTH = 48


cdef struct Terms:  # a number for each field of `Weights`, matched by name
    float pitch_target, pitch_transition, duration_target, duration_transition
    float energy_target, energy_transition
    float hmm, spectrum, context, pitch, duration
    float join, join_spectrum, join_pitch


cdef struct Constants:  # likewise, for `weights.Constants`
    float contrast, same_context, spectrum_scale, join_spectrum_scale, between_phones, too_short


cdef struct Trees:
    Tree pitch_target, pitch_transition, duration_target, duration_transition
    Tree energy_target, energy_transition


cdef struct Objective:
    Terms weights
    Constants constants
    const Trees *trees
    bint posterior


cdef struct Leaves:  # a row of `Targets.leaves`
    int pitch_target, pitch_transition, duration_target, duration_transition
    int energy_target, energy_transition


cdef struct Target:  # what one state of the sentence should be like
    int phone_state  # phone * STATES + state
    bint opens, closes  # a pause comes before it; after it
    const Leaves *leaves
    float syllable_share  # one over the states in its syllable
    float log_f0, log_frames  # from the prosody generator
    const int8_t *predicted  # spectrum
    int8_t wanted[SPECTRUM_WIDTH]  # the same times the contrast


cdef struct TargetFeatures:  # a row of `Units.target_features`
    float hmm_misfit, log_f0, log_frames


cdef struct PauseSamples:  # a row of `Units.pause_samples`: the samples of recorded pause beside a unit
    int16_t before, after


cdef struct Unit:  # a candidate's rows in the inventory
    const int8_t *recorded  # spectrum
    const int8_t *expected  # the spectrum that was predicted for its own context
    const TargetFeatures *target_features
    const PauseSamples *pause_samples
    const float *measures


cdef inline float target_cost(
    const Objective *o, const Target *target, const Unit *unit, Terms *terms
) noexcept nogil:
    cdef const Terms *w = &o.weights
    cdef float novelty = 1, per_step = o.constants.spectrum_scale
    terms.context = terms.spectrum = terms.join = 0
    if w.context:
        novelty = squared_distance(target.predicted, unit.expected, SPECTRUM_WIDTH)
        novelty = min(novelty / o.constants.same_context, <float>1)
        terms.context = novelty * w.context * per_step * squared_distance(
            target.wanted, unit.expected, SPECTRUM_WIDTH
        )
    if w.spectrum:
        terms.spectrum = novelty * w.spectrum * per_step * squared_distance(
            target.wanted, unit.recorded, SPECTRUM_WIDTH
        )
    terms.hmm = novelty * w.hmm * unit.target_features.hmm_misfit
    terms.pitch = novelty * pitch_cost(o, target, unit.target_features.log_f0)
    terms.duration = novelty * duration_cost(o, target, unit.target_features.log_frames)
    # Beside a pause, a unit that was recorded beside none is a join to silence.
    if target.opens and not unit.pause_samples.before or target.closes and not unit.pause_samples.after:
        terms.join = novelty * o.constants.between_phones * (w.join + w.join_spectrum)
    return terms.hmm + terms.spectrum + terms.context + terms.pitch + terms.duration + terms.join


cdef inline float pitch_cost(const Objective *o, const Target *target, float log_f0) noexcept nogil:
    return o.weights.pitch * fabsf(log_f0 - target.log_f0)


cdef inline float duration_cost(
    const Objective *o, const Target *target, float log_frames
) noexcept nogil:
    cdef float excess = log_frames - target.log_frames
    return o.weights.duration * max(excess, -o.constants.too_short * excess)


cdef inline void tree_target_costs(
    const Objective *o, const Target *target, const Block *units, float *totals, Terms *terms
) noexcept nogil:
    cdef const Terms *w = &o.weights
    cdef const Leaves *leaves = target.leaves
    terms.pitch_target = add_target_costs(
        &o.trees.pitch_target, leaves.pitch_target, units, o.posterior,
        w.pitch_target * target.syllable_share, totals,
    )
    terms.duration_target = add_target_costs(
        &o.trees.duration_target, leaves.duration_target, units, o.posterior,
        w.duration_target / STATES, totals,
    )
    terms.energy_target = add_target_costs(
        &o.trees.energy_target, leaves.energy_target, units, o.posterior,
        w.energy_target / STATES, totals,
    )


cdef inline float join_cost(
    const Objective *o, const Target *target, float spectral_distance, float log_f0_jump,
    Terms *terms,
) noexcept nogil:
    cdef const Terms *w = &o.weights
    cdef float place = 1 if target.phone_state % STATES else o.constants.between_phones
    terms.join = place * w.join
    terms.join_spectrum = (
        place * w.join_spectrum * o.constants.join_spectrum_scale * spectral_distance
    )
    terms.join_pitch = w.join_pitch * fabsf(log_f0_jump)
    return terms.join + terms.join_spectrum + terms.join_pitch


cdef inline void tree_transition_costs(
    const Objective *o, const Target *target, const Block *previous, const Unit *unit,
    float *totals, Terms *terms,
) noexcept nogil:
    cdef const Terms *w = &o.weights
    cdef const Leaves *leaves = target.leaves
    terms.pitch_transition = add_transition_costs(
        &o.trees.pitch_transition, leaves.pitch_transition, previous, unit.measures, o.posterior,
        w.pitch_transition, totals,
    )
    terms.duration_transition = add_transition_costs(
        &o.trees.duration_transition, leaves.duration_transition, previous, unit.measures,
        o.posterior, w.duration_transition, totals,
    )
    terms.energy_transition = add_transition_costs(
        &o.trees.energy_transition, leaves.energy_transition, previous, unit.measures, o.posterior,
        w.energy_transition, totals,
    )


cdef inline bint has_transitions(const Target *target) noexcept nogil:
    """They fall between two phones."""
    return target.phone_state % STATES == 0 and not target.opens


cdef inline float preselection_cost(
    const Objective *o, const Target *target, int squared_steps, float log_f0, float log_frames
) noexcept nogil:
    """`fit` from a unit's key alone, to choose the candidates. A key blends the two spectra."""
    return (
        (o.weights.spectrum + o.weights.context) * o.constants.spectrum_scale * squared_steps
        + pitch_cost(o, target, log_f0)
        + duration_cost(o, target, log_frames)
    )
