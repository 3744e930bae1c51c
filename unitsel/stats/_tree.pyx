"""The loops of `tree.py`. They keep the GIL, as handing it over takes longer than a sentence."""
import numpy as np


def leaves(const int[:, ::1] nodes, const unsigned char[:, ::1] bits, const int[::1] roots,
           const unsigned char[:, ::1] contexts):
    """The leaf that each context reaches from its own root."""
    result = np.empty(contexts.shape[0], np.int32)
    cdef int[::1] out = result
    cdef Py_ssize_t row
    for row in range(contexts.shape[0]):
        out[row] = leaf_of(<const Node *>&nodes[0, 0], &bits[0, 0], roots[row], &contexts[row, 0])
    return result


def answers(const int[::1] columns, const unsigned char[:, ::1] bits,
            const unsigned char[:, ::1] contexts):
    """Each context's answer to each question, (contexts, questions)."""
    result = np.empty((contexts.shape[0], columns.shape[0]), np.uint8)
    cdef unsigned char[:, ::1] out = result
    cdef Py_ssize_t row, question
    for row in range(contexts.shape[0]):
        for question in range(columns.shape[0]):
            out[row, question] = accepts(&bits[question, 0], contexts[row, columns[question]])
    return result.view(bool)
