from unitsel.arrays import Array, Doubles

def mlpg(
    length: int, spans: Array, weights: Doubles, means: Doubles, precisions: Doubles, /
) -> Doubles: ...
