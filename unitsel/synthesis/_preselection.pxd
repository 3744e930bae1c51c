# Preselection: narrows a state's pool to its candidates, in one pass over the members' keys.
from libc.stdint cimport int8_t
from libc.string cimport memset

from unitsel.costs._objective cimport Objective, Target, preselection_cost
from unitsel.simd.lanes cimport prefetch
from unitsel.synthesis._tables cimport Key, Tables, prefetch_unit


cdef extern from "synthesis/_preselection.h" nogil:
    enum: RANK_BITS
    void distances_to_keys(int *out, const int8_t *spectrum, const int8_t *keys, int count)
    int threshold_for(const int *ranks, int count, int most)


cdef enum:
    RANKS_PER_COST = 1024  # far finer than any difference in cost that matters
    BANNED_RANK = (1 << RANK_BITS) - 1
    PREFETCHED_KEYS = 24  # the CPU's own prefetcher takes over once a scan is under way


cdef struct Pool:  # a range of `Inventory.members`
    int first, end


cdef struct Bans:
    const int *units  # in rising order
    int count


cdef struct Candidates:
    int most
    int count
    int *units  # it has room for a whole pool, and one more
    int *ranks  # scratch space for a whole pool


cdef inline void preselect(
    Candidates *candidates, Tables tables, const Objective *objective, const Target *target,
    Pool pool, Bans bans,
) noexcept nogil:
    """Choose the members of the lowest `preselection_cost`, and the earlier ones among equals."""
    cdef const int *members = &tables.members[pool.first]
    cdef int *ranks = candidates.ranks
    cdef int *units = candidates.units
    cdef int size = pool.end - pool.first, places_for_ties = candidates.most, count = 0
    cdef int i, threshold, takes_tie
    rank_members(ranks, tables, objective[0], target, pool)
    for i in range(size if bans.count else 0):
        if is_banned(bans, members[i]):
            ranks[i] = BANNED_RANK
    threshold = threshold_for(ranks, size, candidates.most)
    for i in range(size):
        places_for_ties -= ranks[i] < threshold
    # Each member is written, and kept by advancing `count`. A branch here could not be predicted.
    for i in range(size):
        takes_tie = (ranks[i] == threshold) & (places_for_ties > 0)
        units[count] = members[i]
        count += (ranks[i] < threshold) | takes_tie
        places_for_ties -= takes_tie
    for i in range(count):
        prefetch_unit(tables, units[i])
    candidates.count = count


cdef inline void rank_members(
    int *ranks, Tables tables, Objective objective, const Target *target, Pool pool
) noexcept nogil:
    """Each member's `preselection_cost`, as a whole number."""
    cdef const Key *keys = <const Key *>&tables.keys[pool.first, 0]
    cdef float mean_log_f0 = tables.key_mean_log_f0, log_f0_step = tables.key_log_f0_step
    cdef float log_frames_step = tables.key_log_frames_step, rank
    cdef int i, size = pool.end - pool.first
    if not (objective.weights.spectrum or objective.weights.context):
        # The senone target. All tie, so the members are taken in order of their HMM scores.
        memset(ranks, 0, size * sizeof(int))
        return
    distances_to_keys(ranks, target.wanted, keys[0].spectrum, size)
    for i in range(size):
        rank = RANKS_PER_COST * preselection_cost(
            &objective, target, ranks[i], mean_log_f0 + log_f0_step * keys[i].log_f0,
            log_frames_step * keys[i].log_frames,
        )
        ranks[i] = <int>rank if rank < BANNED_RANK - 1 else BANNED_RANK - 1


cdef inline void prefetch_pool(Tables tables, Pool pool) noexcept nogil:
    cdef int i
    for i in range(pool.first, min(pool.first + PREFETCHED_KEYS, pool.end)):
        prefetch(&tables.keys[i, 0])
    prefetch(&tables.members[pool.first])


cdef inline bint is_banned(Bans bans, int unit) noexcept nogil:
    cdef int low = 0, high = bans.count, middle
    while low < high:
        middle = (low + high) // 2
        if bans.units[middle] < unit:
            low = middle + 1
        else:
            high = middle
    return low < bans.count and bans.units[low] == unit
