# The formulas of the objective that `weights.py` states, for the search to inline.
#
# Each of the four costs writes its weighted sub-costs to `terms`, which is how `--trace` gets them.
# `target_cost` scores one unit, and returns their sum. The other three score a block of LANES
# units: they add each unit's sum to its lane of `totals`, and `terms` is the first unit's.
from libc.math cimport fabsf
from libc.stdint cimport int8_t, int16_t

from unitsel.costs._trees cimport Block, Tree, add_target_costs, add_transition_costs
from unitsel.phonetics._phones cimport STATES
from unitsel.simd.lanes cimport LANES, squared_distance


cdef extern from "costs/_joins.h" nogil:
    enum: EDGE_FEATURES
    void distances_to_edges(float *out, const int8_t *edge, const float *others)


cdef enum:
    SPECTRUM_WIDTH = 48


cdef struct Terms:  # a number for each field of `Weights`, matched by name
    float pitch_target, pitch_transition, duration_target, duration_transition
    float energy_target, energy_transition
    float hmm, spectrum, context, pitch, duration
    float join, join_spectrum, join_pitch


cdef struct Constants:  # a number for each field of `weights.Constants`
    float contrast, same_context, spectrum_scale, join_spectrum_scale, between_phones, too_short


cdef struct Trees:
    Tree pitch_target, pitch_transition, duration_target, duration_transition
    Tree energy_target, energy_transition


cdef struct Objective:
    Terms weights
    Constants constants
    const Trees *trees
    bint posterior  # the trees give posterior costs, and not likelihood costs


cdef struct Leaves:  # a row of `Targets.leaves`
    int pitch_target, pitch_transition, duration_target, duration_transition
    int energy_target, energy_transition


cdef struct Target:  # what one HMM state of the sentence should be like
    int phone_state  # phone * STATES + state
    bint opens, closes  # it is the first state of a phrase; the last
    const Leaves *leaves
    float syllable_share  # one over the number of states in its syllable
    float log_f0, log_frames  # from the prosody generator
    const int8_t *predicted  # the spectrum that the network predicts
    int8_t wanted[SPECTRUM_WIDTH]  # that spectrum times `Constants.contrast`


cdef struct TargetFeatures:  # a row of `Units.target_features`
    float hmm_misfit, log_f0, log_frames


cdef struct PauseSamples:  # a row of `Units.pause_samples`
    int16_t before, after


cdef struct Unit:  # a candidate's rows in the inventory; `_tables.pxd` fills this in
    const int8_t *recorded  # its spectrum
    const int8_t *expected  # the spectrum that was predicted for the context it was recorded in
    const TargetFeatures *features
    const PauseSamples *pause_samples
    const float *measures  # what the six trees score
    const int8_t *start_spectrum  # at its first border
    float start_log_f0


cdef struct Ends:  # the last borders of a block of units; `_tables.pxd` fills this in
    float spectra[24][8]  # (EDGE_FEATURES, LANES)
    float log_f0[8]


cdef inline float target_cost(
    const Objective *o, const Target *target, const Unit *unit, Terms *terms
) noexcept nogil:
    """How far a unit is from its target, apart from the trees."""
    cdef const Terms *w = &o.weights
    cdef float novelty = 1, per_step = o.constants.spectrum_scale
    terms.context = terms.spectrum = terms.join = 0
    if w.context:  # it is zero for the senone target, which predicts no spectra to compare
        novelty = squared_distance(target.predicted, unit.expected, SPECTRUM_WIDTH)
        novelty = min(novelty / o.constants.same_context, <float>1)
        terms.context = novelty * w.context * per_step * squared_distance(
            target.wanted, unit.expected, SPECTRUM_WIDTH
        )
    if w.spectrum:
        terms.spectrum = novelty * w.spectrum * per_step * squared_distance(
            target.wanted, unit.recorded, SPECTRUM_WIDTH
        )
    terms.hmm = novelty * w.hmm * unit.features.hmm_misfit
    terms.pitch = novelty * pitch_cost(o, target, unit.features.log_f0)
    terms.duration = novelty * duration_cost(o, target, unit.features.log_frames)
    # A unit that stands beside a pause, and was recorded beside none, makes a join with silence.
    # It is charged as a join between phones, at a typical spectral distance of one.
    if (target.opens and not unit.pause_samples.before) or (
        target.closes and not unit.pause_samples.after
    ):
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
    """The trees score syllables and phones, so a state pays its share of each."""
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


cdef inline void join_costs(
    const Objective *o, const Target *target, const Ends *previous, const Unit *unit,
    float *totals, Terms *terms,
) noexcept nogil:
    """The cost of joining each previous unit to this one. Pruning needs it to be at least 0."""
    cdef const Terms *w = &o.weights
    cdef float factor = o.constants.between_phones if target.phone_state % STATES == 0 else 1
    cdef float fixed = factor * w.join, per_log_f0 = w.join_pitch, log_f0 = unit.start_log_f0
    cdef float per_step = factor * w.join_spectrum * o.constants.join_spectrum_scale
    cdef float spectrum[8]
    cdef float pitch[8]
    cdef int lane
    distances_to_edges(spectrum, unit.start_spectrum, previous.spectra[0])
    for lane in range(LANES):
        spectrum[lane] *= per_step
        pitch[lane] = per_log_f0 * fabsf(log_f0 - previous.log_f0[lane])
        totals[lane] += fixed + spectrum[lane] + pitch[lane]
    terms.join, terms.join_spectrum, terms.join_pitch = fixed, spectrum[0], pitch[0]


cdef inline void tree_transition_costs(
    const Objective *o, const Target *target, const Block *previous, const Unit *unit,
    float *totals, Terms *terms,
) noexcept nogil:
    """The cost of the step from each previous unit to this one, even if they were neighbours."""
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
    """The transition trees score the border between two phones, and not one with a pause."""
    return target.phone_state % STATES == 0 and not target.opens


cdef inline float preselection_cost(
    const Objective *o, const Target *target, int squared_steps, float log_f0, float log_frames
) noexcept nogil:
    """An estimate of `target_cost` from a unit's key alone, by which the candidates are chosen.

    A key's spectrum is a blend of the unit's two, so one distance stands for both sub-costs.
    """
    return (
        (o.weights.spectrum + o.weights.context) * o.constants.spectrum_scale * squared_steps
        + pitch_cost(o, target, log_f0)
        + duration_cost(o, target, log_frames)
    )
