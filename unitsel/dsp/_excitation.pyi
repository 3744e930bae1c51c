from unitsel.arrays import Doubles, Floats, Int8s, Int16s

def add_voice(
    out: Floats,
    marks: Doubles,
    periods: Doubles,
    lsfs: Int16s,
    emphasis: float,
    harmonics: Int8s,
    gains: Doubles,
) -> None: ...
def add_noise(
    out: Floats, marks: Doubles, lsfs: Int16s, emphasis: float, levels: Floats, bank: Floats
) -> None: ...
