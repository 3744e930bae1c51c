from unitsel.arrays import Int16s, Ints

def nearest(
    symbols: Int16s, borders: Ints, changes: Ints, additions: Ints, removals: Ints, limit: int
) -> tuple[int, Ints] | None: ...
