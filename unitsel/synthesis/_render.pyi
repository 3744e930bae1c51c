from unitsel.arrays import Bools, Doubles
from unitsel.dsp.psola import Sound
from unitsel.synthesis.constraints import Constraints
from unitsel.synthesis.render import Shaping
from unitsel.synthesis.search import UnitSequence
from unitsel.synthesis.targets import Contour
from unitsel.voice.inventory import Units

class Planner:
    voiced: Bools
    def __init__(
        self, unit_table: Units, sound: Sound, source: Doubles, path: UnitSequence, opens: Bools
    ) -> None: ...
    def freedom(self) -> Doubles: ...
    def lengths(
        self, contour: Contour | None, constraints: Constraints, shaping: Shaping, freedom: Doubles
    ) -> Doubles: ...
    def lay_out(
        self, lengths: Doubles, constraints: Constraints
    ) -> tuple[Doubles, Doubles, int]: ...
    def end_values(self) -> tuple[Doubles, Doubles, Doubles]: ...
    def pitch_pull(
        self, log_f0: Doubles, target: Doubles, lengths: Doubles, freedom: Doubles, shaping: Shaping
    ) -> Doubles: ...
    def cross_fades(self, output: Doubles) -> tuple[Doubles, Bools, Bools]: ...

def drop_inaudible(changes: Doubles) -> None: ...
