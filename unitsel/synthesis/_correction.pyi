from unitsel.arrays import Doubles, Floats

def smoothed_errors(
    measured: Floats,
    centres: Doubles,
    predicted: Floats,
    mean: Floats,
    scales: Floats,
    shares: Floats,
    knots: Doubles,
    units: Doubles,
    freedom: Doubles,
    *,
    quietest_db: float,
    deviation_frames: float,
) -> Floats: ...
def rms_by_unit(changes: Floats, centres: Doubles, units: Doubles) -> Doubles: ...
