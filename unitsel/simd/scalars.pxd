cdef inline double clamp(double x, double low, double high) noexcept nogil:
    """NaN comes out as `low`, so no damaged table can steer an index."""
    return (x if x < high else high) if x > low else low
