from unitsel.arrays import Bytes, Doubles

def smooth_joins(
    values: Doubles, joins: Bytes, spans: Doubles, reach: float, largest: float
) -> Doubles: ...
