from unitsel.arrays import Bytes, Doubles, Floats
from unitsel.dsp.psola import Plan, Sound

class Renderer:
    def __init__(self, sound: Sound, plan: Plan, least_shift: float) -> None: ...
    def render(self, length: int) -> Floats: ...

def smooth_joins(
    values: Doubles, joins: Bytes, lengths: Doubles, reach: float, largest: float
) -> Doubles: ...
