"""Damages a voice file in many ways, mends its checksum, and speaks with each result.

    python -m tests.voice.mutate VOICE SCRATCH_FILE FIRST_SEED END_SEED [TEXT]

It is a process of its own, so that a crash, a hang or a huge allocation is seen and survived.
"""

import faulthandler
import json
import logging
import math
import resource
import sys
import traceback
import warnings
from pathlib import Path

import numpy as np
import xxhash

import unitsel
from unitsel.storage.container import ALIGNMENT, PREAMBLE

TEXT = "Please enter the zorblatt's number, then hold. Is it 42?"
NUMBERS = [0, -1, 1, 2, 255, 2**15, 2**31 - 1, -(2**31), 2**63, 1e-30, 0.5, 1e9, 1e300, -1e300]


def places(node, found):
    """Every (parent, key) of the header, with a few of each long list or table."""
    keys = list(node) if isinstance(node, dict) else list(range(len(node)))
    is_record = isinstance(node, dict) and "class" in node
    for key in keys if is_record else keys[:: len(keys) // 6 + 1]:
        found.append((node, key))
        if isinstance(node[key], dict | list):
            places(node[key], found)
    return found


def is_array(node):
    return isinstance(node, dict) and "dtype" in node


def damage_values(random, node, body):
    values = np.frombuffer(body, node["dtype"], math.prod(node["shape"]), node["offset"])
    if values.dtype == bool:
        values = values.view(np.uint8)
    if not values.size:
        return
    chosen = random.random(values.size) <= random.choice([0.02, 0.3, 1])
    chosen[random.choice([0, -1, random.integers(values.size)])] = True
    if values.dtype.kind == "f":
        extremes = [np.nan, np.inf, -np.inf, 0, -1, 1e-38, 1e4, 3e38, -3e38]
    else:
        limits = np.iinfo(values.dtype)
        extremes = [limits.min, limits.max, 0, 1, values.max(), values.min()]
    match random.integers(5):
        case 0:
            values[chosen] = random.permutation(values)[chosen]  # each still in range
        case 1:
            values[chosen] += values.dtype.type(1)
        case 2:
            values.view(np.uint8)[:] = random.integers(256, size=values.nbytes, dtype=np.uint8)
        case _:
            values[chosen] = extremes[random.integers(len(extremes))]


def damage_shape(random, node):
    shape = node["shape"]
    axis = random.integers(len(shape))
    match random.integers(4):
        case 0:
            node["shape"] = [shape[::-1], [math.prod(shape)], [*shape, 1]][random.integers(3)]
        case 1:
            node["offset"] += int(random.choice([1, 4, 64, -64]))
        case _:
            shape[axis] = int(random.choice([0, 1, shape[axis] - 1, shape[axis] + 1]))


def damage_header(random, parent, key):
    value = parent[key]
    if random.random() < 0.25:
        del parent[key]
    elif isinstance(value, int | float):
        parent[key] = NUMBERS[random.integers(len(NUMBERS))]
    elif isinstance(value, str):
        parent[key] = ["", value[::-1], value * 50, "pau", "\ud800", 7][random.integers(6)]
    elif isinstance(value, list):
        parent[key] = [[], value[1:], value[::-1], value * 2, None][random.integers(5)]
    else:
        parent[key] = [{}, [], None][random.integers(3)]


def mutant(whole, seed):
    """The damaged file, and what was done to it."""
    random = np.random.default_rng(seed)
    magic, version, size, *_ = PREAMBLE.unpack_from(whole)
    header = json.loads(whole[PREAMBLE.size : PREAMBLE.size + size])
    body = bytearray(memoryview(whole)[PREAMBLE.size + size :])
    found = [(parent, key) for parent, key in places(header, []) if not is_array(parent)]
    arrays = [(parent, key) for parent, key in found if is_array(parent[key])]
    kind = random.choice(["values", "shape", "header"], p=[0.6, 0.2, 0.2])
    among = found if kind == "header" else arrays
    parent, key = among[random.integers(len(among))]
    what = f"{kind} of {parent.get('class') if isinstance(parent, dict) else 'list'}.{key}"
    if kind == "values":
        damage_values(random, parent[key], body)
    elif kind == "shape":
        damage_shape(random, parent[key])
    else:
        damage_header(random, parent, key)
    text = json.dumps(header).encode()
    text += b" " * (-(PREAMBLE.size + len(text)) % ALIGNMENT)
    checksum = xxhash.xxh3_64(text)
    checksum.update(body)
    total = PREAMBLE.size + len(text) + len(body)
    return [PREAMBLE.pack(magic, version, len(text), total, checksum.intdigest()), text, body], what


def outcome(path, seed, text):
    try:
        voice = unitsel.load(path)
        info = voice.info()
        for n, prosody in enumerate(info["prosody"]):
            cost = ("posterior", "likelihood")[(seed + n) % 2]
            speech = voice.say(text, prosody=prosody, cost=cost)
            assert np.isfinite(speech.samples).all(), "not finite"
            assert speech.seconds < 600, "too long"
        assert speech.units and speech.words
    except unitsel.UnitselError as error:
        assert "checksum" not in str(error)
        return "refused"
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return f"FAILED {error!r:.90} at {Path(frame.filename).name}:{frame.lineno}"
    return "spoke"


def main(voice, scratch, first, end, text=TEXT):
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    logging.disable()
    warnings.simplefilter("ignore")
    faulthandler.enable()
    whole, path = Path(voice).read_bytes(), Path(scratch)
    for seed in range(int(first), int(end)):
        pieces, what = mutant(whole, seed)
        path.unlink(missing_ok=True)
        with path.open("wb") as file:
            file.writelines(pieces)
        print(seed, what, end=": ", flush=True)
        faulthandler.dump_traceback_later(60, exit=True)
        print(outcome(path, seed, text), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
