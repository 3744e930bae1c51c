cdef enum:
    STATES = 3  # `phones.STATES`, for the kernels
