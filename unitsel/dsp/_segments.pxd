cdef enum:  # the two ends of a segment or a unit, along an axis of 2
    START = 0
    END = 1
