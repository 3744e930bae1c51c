from unitsel.arrays import Array, Bytes, Floats, Ints

def forward(
    weights: tuple[Array, ...],
    steps: tuple[Floats, ...] | None,
    columns: Ints,
    bits: Bytes,
    contexts: Bytes,
    values: Floats,
) -> Floats: ...
def adam(
    values: Floats,
    gradient: Floats,
    first_moment: Floats,
    second_moment: Floats,
    rate: float,
    decay: float,
    step: int,
) -> None: ...
