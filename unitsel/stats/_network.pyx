"""The forward pass of a `Network`, and the optimiser's step."""
import numpy as np

from libc.math cimport sqrtf
from libc.stdint cimport int8_t
from libc.string cimport memset

from unitsel.stats._tree cimport accepts


cdef extern from "stats/_network.h" nogil:
    void add_float_rows(
        float *out, const float *weights, int width, const int *rows, const float *scales, int count
    )
    void add_byte_rows(
        float *out, const int8_t *weights, int width, const int *rows, const float *scales,
        int count,
    )


cdef enum:
    MAX_LAYERS = 16
    BLOCK = 32  # rows that pass one layer together, while its weights are in the cache


cdef struct Layer:
    int inputs, outputs
    const void *weights  # (inputs + 1, outputs), the bias last
    const float *steps  # the size of each row's step if the weights are bytes, or else NULL


def forward(
    tuple weights, tuple steps, const int[::1] columns, const unsigned char[:, ::1] bits,
    const unsigned char[:, ::1] contexts, const float[:, ::1] values,
):
    """The outputs for each row. The caller has checked that the sizes agree.

    A row's inputs are the answers of its context to the `Questions` (columns, bits), and then its
    values.
    """
    cdef Layer layers[MAX_LAYERS]
    cdef const float[:, ::1] floats
    cdef const int8_t[:, ::1] whole
    cdef int depth = len(weights), asked = columns.shape[0], widest = 0, n, i, row, size
    if depth > MAX_LAYERS:
        raise ValueError("network depth")
    for n in range(depth):
        if steps is None:
            floats = weights[n]
            layers[n] = Layer(floats.shape[0] - 1, floats.shape[1], &floats[0, 0], NULL)
        else:
            whole, floats = weights[n], steps[n]
            layers[n] = Layer(whole.shape[0] - 1, whole.shape[1], &whole[0, 0], &floats[0, 0])
        widest = max(widest, layers[n].inputs)

    result = np.empty((values.shape[0], layers[depth - 1].outputs), np.float32)
    cdef float[:, ::1] out = result
    # The layers read from one half of this and write to the other, in turn.
    cdef float[:, :, ::1] activations = np.empty((2, BLOCK, widest), np.float32)
    cdef float[::1] scales = np.empty(widest + 1, np.float32)
    cdef int[::1] active = np.empty(widest + 1, np.int32)
    cdef Py_ssize_t first = 0
    cdef float *x
    cdef float *y
    with nogil:
        while first < values.shape[0]:
            size = min(BLOCK, values.shape[0] - first)
            for row in range(size):
                x = &activations[0, row, 0]
                for i in range(asked):
                    x[i] = accepts(&bits[i, 0], contexts[first + row, columns[i]])
                for i in range(values.shape[1]):
                    x[asked + i] = values[first + row, i]
            for n in range(depth):
                for row in range(size):
                    x = &activations[n % 2, row, 0]
                    y = &out[first + row, 0] if n == depth - 1 else &activations[1 - n % 2, row, 0]
                    apply_layer(&layers[n], x, y, &active[0], &scales[0])
            first += size
    return result


cdef void apply_layer(
    const Layer *layer, const float *x, float *out, int *active, float *scales
) noexcept nogil:
    """out = max(x, 0) @ weights + bias. Most inputs are off, and their rows are never read."""
    cdef int i, count = 1
    active[0], scales[0] = layer.inputs, 1  # the bias
    for i in range(layer.inputs):  # each is written, and kept by advancing `count`
        active[count], scales[count] = i, x[i]
        count += x[i] > 0
    memset(out, 0, layer.outputs * sizeof(float))
    if layer.steps == NULL:
        add_float_rows(out, <const float *>layer.weights, layer.outputs, active, scales, count)
        return
    for i in range(count):
        scales[i] *= layer.steps[active[i]]
    add_byte_rows(out, <const int8_t *>layer.weights, layer.outputs, active, scales, count)


def adam(float[::1] values, const float[::1] gradient, float[::1] first_moment,
         float[::1] second_moment, float rate, float decay, int step):
    """One step of AdamW (Loshchilov and Hutter, 2019), with betas of 0.9 and 0.99."""
    cdef float unbias = (1 - 0.99 ** <double>step) ** 0.5 / (1 - 0.9 ** <double>step)
    cdef float keep = 1 - rate * decay, tiny = 1e-15, slope  # `tiny` keeps denormals away
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            slope = gradient[i] + tiny
            first_moment[i] += <float>0.1 * (slope - first_moment[i])
            second_moment[i] += <float>0.01 * (slope * slope - second_moment[i])
            values[i] = keep * values[i] - rate * unbias * first_moment[i] / (
                sqrtf(second_moment[i]) + <float>1e-6
            )
