"""Two checks, with no clock, that a reader takes linear time on a long run of one character.

Python's share of the work is counted in calls. A regular expression's steps cannot be counted, so
each pattern that the reader uses is examined instead. Neither check sees a text that is copied or
scanned over and over inside single calls; `tools/long_runs.py` times those.
"""

import re
import sys
from contextlib import suppress
from re import _compiler, _parser
from re._constants import (
    ASSERT,
    ASSERT_NOT,
    ATOMIC_GROUP,
    BRANCH,
    GROUPREF,
    MAX_REPEAT,
    MAXREPEAT,
    MIN_REPEAT,
    POSSESSIVE_REPEAT,
    SUBPATTERN,
)

from unitsel.errors import UnitselError

REPEATS = (MAX_REPEAT, MIN_REPEAT, POSSESSIVE_REPEAT)
SEARCHES = {"search", "finditer", "findall", "sub", "subn", "split"}  # they try every place
SAMPLE_LENGTH = 64  # longer than the least that any part of a pattern must match


def profile(read, text):
    """How many calls reading the text takes, and the patterns that unitsel's own code uses.

    Each use is a pattern, the name of its method, and the module that called it.
    """
    calls, uses = 0, set()

    def count(frame, event, function):
        nonlocal calls
        if event == "call":
            calls += 1
        elif event == "c_call":
            calls += 1
            if isinstance(pattern := getattr(function, "__self__", None), re.Pattern):
                caller = frame.f_back if frame.f_globals is vars(re) else frame
                uses.add((pattern, function.__name__, caller.f_globals["__name__"]))

    previous = sys.getprofile()
    sys.setprofile(count)
    try:
        with suppress(UnitselError):
            read(text)
    finally:
        sys.setprofile(previous)
    return calls, {use for use in uses if use[2].startswith("unitsel.")}


def slow_runs(pattern, method, characters):
    """The characters of which a long run may take this method of the pattern quadratic time.

    That needs a repeat with no limit that is entered at every place in the run, and that is
    followed by something that can fail. It is entered so if a search, or an earlier such repeat,
    leads to it along the run. This is the test of polynomial ambiguity (Weber and Seidl, 1991) for
    an alphabet of one letter. It errs on the side of suspicion.
    """
    tree = _parser.parse(pattern.pattern, pattern.flags)
    walk = _RunWalk(tree.state, set(characters))
    entered = walk.characters if method in SEARCHES else set()
    walk.sequence(tree, entered, may_fail=method == "fullmatch")
    return walk.slow


class _RunWalk:
    """Follows a parsed pattern along a run of each character.

    `entered` holds the characters in whose runs a part of the pattern is tried at every place, and
    each step returns the same for the next part. `may_fail` is whether what follows can fail.
    """

    def __init__(self, state, characters):
        self.state, self.characters = state, characters
        self.groups = {}
        self.slow = set()

    def sequence(self, items, entered, may_fail):
        for n, item in enumerate(items):
            entered = self._item(item, entered, may_fail or not _always_matches(items[n + 1 :]))
        return entered

    def _item(self, item, entered, may_fail):
        kind, value = item
        if kind is SUBPATTERN:
            number, _, _, body = value
            self.groups[number] = body
            return self.sequence(body, entered, may_fail)
        if kind is GROUPREF:
            return self._matching(self.groups[value], entered)
        if kind is BRANCH:
            return set().union(*(self.sequence(each, entered, may_fail) for each in value[1]))
        if kind in REPEATS:
            return self._repeat(kind, *value, entered, may_fail)
        if kind is ATOMIC_GROUP:
            if len(value) == 1 and value[0][0] is _parser.MAX_REPEAT:  # (?>x*) is x*+
                return self._repeat(POSSESSIVE_REPEAT, *value[0][1], entered, may_fail)
            return self.sequence(value, entered, may_fail)
        if kind in (ASSERT, ASSERT_NOT):  # what it scans is scanned again from the next place
            self.sequence(value[1], entered, may_fail=True)
        return self._matching([item], entered)

    def _repeat(self, kind, least, most, body, entered, may_fail):
        skipped = entered if least == 0 else set()
        if most != MAXREPEAT:
            return self.sequence(body, entered, may_fail) | skipped
        looping = self._matching(body, self.characters)
        if may_fail:
            self.slow |= entered & looping
        if kind is POSSESSIVE_REPEAT:  # it stops only at the end of the run
            return (self.sequence(body, entered, may_fail) | skipped) - looping
        return self.sequence(body, entered | looping, may_fail) | skipped | looping

    def _matching(self, items, characters):
        """The characters in the middle of whose runs `re` itself matches these items."""
        if not characters:
            return set()
        part = _compiler.compile(_parser.SubPattern(self.state, list(items)), self.state.flags)
        return {c for c in characters if part.match(c * 2 * SAMPLE_LENGTH, SAMPLE_LENGTH)}


def _always_matches(items):
    for kind, value in items:
        if kind is SUBPATTERN:
            matches = _always_matches(value[-1])
        elif kind is BRANCH:
            matches = any(map(_always_matches, value[1]))
        else:
            matches = kind in REPEATS and value[0] == 0
        if not matches:
            return False
    return True
