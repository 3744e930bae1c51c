from unitsel.arrays import Bytes, Doubles, Floats

PROSODY_INPUTS: int

def prosody_inputs(rows: Bytes, frames: Doubles, pitch: Doubles) -> Floats: ...
