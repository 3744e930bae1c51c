from unitsel.arrays import Int16s, Ints

def nearest(
    symbols: Int16s,
    borders: Ints,
    substitutions: Ints,
    insertions: Ints,
    deletions: Ints,
    limit: int,
) -> tuple[int, Ints] | None: ...
