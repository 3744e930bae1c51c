from unitsel.arrays import Array, Doubles

def most_likely(
    length: int, spans: Array, weights: Doubles, means: Doubles, precisions: Doubles, /
) -> Doubles: ...
