"""Closed classes of English words."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


FUNCTION_WORDS = _words("""
    a an the this that these those some any each every
    i me my you your he him his she her it its we us our they them their there
    who whom whose which what when where while how
    am is are was were be been being has have had do does did
    can could may might must shall should will would
    and or nor but if as than so because though although whether
    about after against among at before between by for from in into of on onto over per
    through to toward towards under until upon with within
    i'm i'd i'll i've you're you'd you'll you've he's he'd he'll she's she'd she'll it's it'll
    we're we'd we'll we've they're they'd they'll they've that's there's
""")

# How a speaker said one of these says nothing of the next time. Pairs that differ in stress
# ("record") or in -ate ("separate") are recognised without a list.
HOMOGRAPHS = _words("""
    abuse abuses aged bass beloved blessed bow bowed bowing bows close closer closes crooked
    diffuse dogged dove excuse excuses house houses lead leading leads learned live lived lives
    minute misuse mouth number polish putting read reading reads resume reuse row rowed rowing rows
    sewer sow sows tear tearing tears use used uses wind winding winds wound
""")

# A word that is weak in running speech is strong at the end of a phrase: "what is it for?"
STRONG_FORMS = {
    "am": "AE1 M",
    "an": "AE1 N",
    "and": "AE1 N D",
    "are": "AA1 R",
    "as": "AE1 Z",
    "at": "AE1 T",
    "but": "B AH1 T",
    "can": "K AE1 N",
    "could": "K UH1 D",
    "for": "F AO1 R",
    "from": "F R AH1 M",
    "had": "HH AE1 D",
    "has": "HH AE1 Z",
    "have": "HH AE1 V",
    "his": "HH IH1 Z",
    "into": "IH1 N T UW0",
    "of": "AH1 V",
    "or": "AO1 R",
    "than": "DH AE1 N",
    "that": "DH AE1 T",
    "to": "T UW1",
    "was": "W AH1 Z",
    "will": "W IH1 L",
}
BEFORE_VOWEL = {"the": "DH IY0", "to": "T UW1", "into": "IH1 N T UW0"}

# Spelled when they stand alone in capitals, although the lexicon has them as words.
INITIALISMS = _words("ai ca eu ga id la pa un us")

# Read so before a name, where their full stop never ends the sentence.
TITLES = {
    "capt": "captain",
    "col": "colonel",
    "dr": "doctor",
    "gen": "general",
    "gov": "governor",
    "lt": "lieutenant",
    "mr": "mister",
    "mrs": "missus",
    "ms": "ms",
    "mt": "mount",
    "prof": "professor",
    "rev": "reverend",
    "sen": "senator",
    "sgt": "sergeant",
    "st": "saint",
}
ABBREVIATIONS = {
    "approx": "approximately",
    "ave": "avenue",
    "blvd": "boulevard",
    "corp": "corporation",
    "dept": "department",
    "dr": "drive",
    "e.g": "for example",
    "etc": "et cetera",
    "i.e": "that is",
    "inc": "incorporated",
    "jr": "junior",
    "ltd": "limited",
    "mr": "mister",
    "mrs": "missus",
    "rd": "road",
    "sr": "senior",
    "st": "street",
    "vs": "versus",
}
SYMBOLS = {
    "*": "star",
    "#": "pound",
    "&": "and",
    "%": "percent",
    "+": "plus",
    "=": "equals",
    "@": "at",
    ".": "dot",
    "-": "minus",
    "−": "minus",
}
