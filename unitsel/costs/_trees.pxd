# Declares `_trees.h`, which has the likelihood and posterior costs of one prosody tree.
cdef extern from "costs/_trees.h" nogil:
    enum:
        MEASURES
        TARGET_TREES

    ctypedef struct Block:
        float measures[8][8]
        float evidence[3][8]

    ctypedef struct Tree:
        int dimensions
        int columns[5]
        int previous_columns[5]
        const float *log_priors
        const float *log_peaks
        const float *means
        const float *precisions
        int evidence_column
        const float *cell_evidence
        float corner[2]
        float cells_per_unit[2]
        float last_cell[2]
        int cells[2]

    float add_target_costs(
        const Tree *tree, int leaf, const Block *units, bint posterior, float weight, float *totals
    )
    float add_transition_costs(
        const Tree *tree, int leaf, const Block *previous, const float *measures, bint posterior,
        float weight, float *totals,
    )
