"""The tagger's network, which gives the same bits on every CPU."""

from libc.stdint cimport int8_t, int16_t, uint16_t, uint32_t
from libc.stdlib cimport calloc, free

cdef extern from "text/english/tagger.h" nogil:
    enum:
        WIDTH, REACH, WINDOW, CLASSES
    void score(float *logits, const int16_t *window, const int16_t *hidden, const float *output,
               int units)


cdef class WindowNetwork:
    """The arrays of a `Tagger`, whose module gives their shapes and the equation."""

    cdef const uint32_t[::1] keys
    cdef const uint16_t[::1] rows
    cdef const int8_t[:, ::1] embeddings
    cdef const int16_t[:, ::1] shapes, hidden
    cdef const float[:, ::1] output

    def __init__(self, keys, rows, embeddings, shapes, hidden, output):
        self.keys, self.rows = keys, rows
        self.embeddings, self.shapes, self.hidden, self.output = embeddings, shapes, hidden, output
        sizes = embeddings.shape[1], shapes.shape[1], hidden.shape[1], *output.shape
        if sizes != (WIDTH, WIDTH, WINDOW, len(hidden), CLASSES) or len(keys) != len(rows):
            raise ValueError("the tagger's sizes are not those of its kernel")

    def row(self, uint32_t key):
        """The key's row of the embeddings, found by binary search; 0 if it has none."""
        cdef Py_ssize_t low = 0, high = self.keys.shape[0], middle
        while low < high:
            middle = (low + high) >> 1
            if self.keys[middle] < key:
                low = middle + 1
            else:
                high = middle
        return self.rows[low] if low < self.keys.shape[0] and self.keys[low] == key else 0

    def best(self, list tokens, tuple classes):
        """The member of `classes` that has the highest logit, for each token."""
        cdef float logits[CLASSES]
        cdef Py_ssize_t place, n, top
        cdef list found = []
        if len(classes) != CLASSES:
            raise ValueError("a name is needed for each class")
        cdef int16_t *vectors = self._vectors(tokens)
        try:
            for place in range(len(tokens)):
                self._score(vectors + place * WIDTH, logits)
                top = 0
                for n in range(CLASSES):
                    if logits[n] > logits[top]:
                        top = n
                found.append(classes[top])
        finally:
            free(vectors)
        return found

    def logits(self, list tokens, Py_ssize_t place):
        """The logit of each class, for the token at `place`."""
        cdef float logits[CLASSES]
        if not 0 <= place < len(tokens):
            raise IndexError(place)
        cdef int16_t *vectors = self._vectors(tokens)
        self._score(vectors + place * WIDTH, logits)
        free(vectors)
        return [logits[n] for n in range(CLASSES)]

    cdef int16_t *_vectors(self, list tokens) except NULL:
        """Each token's vector, between REACH of padding at each end. The caller frees them."""
        cdef Py_ssize_t count = len(tokens), shape_count = self.shapes.shape[0], place, token, n
        for token in tokens:
            if not 0 <= token < self.embeddings.shape[0] * shape_count:
                raise IndexError(token)
        cdef int16_t *vectors = <int16_t *>calloc((count + 2 * REACH) * WIDTH, sizeof(int16_t))
        if not vectors:
            raise MemoryError
        cdef const int8_t *embedding
        cdef const int16_t *shape
        for place in range(count + 2 * REACH):
            token = tokens[place - REACH] if 0 <= place - REACH < count else 0
            embedding = &self.embeddings[token // shape_count, 0]
            shape = &self.shapes[token % shape_count, 0]
            for n in range(WIDTH):
                vectors[place * WIDTH + n] = embedding[n] + shape[n]
        return vectors

    cdef void _score(self, const int16_t *window, float *logits) noexcept nogil:
        score(logits, window, &self.hidden[0, 0], &self.output[0, 0], self.hidden.shape[0])
