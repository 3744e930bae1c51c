"""The rules by which unitsel 1.0 read homographs, kept to open the voices that it built.

Such a voice stores each recorded word relative to what these rules gave, so their results must not
change. New text is read by `homographs.py`.
"""

from collections.abc import Sequence

from unitsel.text.english.affixes import with_suffix
from unitsel.text.english.word_lists import FUNCTION_WORDS, table, words
from unitsel.text.lexicons.lexicon import Lexicon, Symbols

# The pronunciation of the noun or adjective, then that of the verb.
_BY_PART_OF_SPEECH = table("""
    live L AY1 V/L IH1 V, lives L AY1 V Z/L IH1 V Z, wind W IH1 N D/W AY1 N D, use Y UW1 S/Y UW1 Z,
    close K L OW1 S/K L OW1 Z, house HH AW1 S/HH AW1 Z, tear T IH1 R/T EH1 R, dove D AH1 V/D OW1 V,
    abuse AH0 B Y UW1 S/AH0 B Y UW1 Z, excuse IH0 K S K Y UW1 S/IH0 K S K Y UW1 Z,
    misuse M IH0 S Y UW1 S/M IH0 S Y UW1 Z, reuse R IY0 Y UW1 S/R IY0 Y UW1 Z, sow S AW1/S OW1,
    diffuse D IH0 F Y UW1 S/D IH0 F Y UW1 Z, refuse R EH1 F Y UW2 S/R IH0 F Y UW1 Z,
    resume R EH1 Z AH0 M EY2/R IH0 Z UW1 M, wound W UW1 N D/W AW1 N D, bow B OW1/B AW1,
    learned L ER1 N IH0 D/L ER1 N D, record R EH1 K ER0 D/R IH0 K AO1 R D,
    present P R EH1 Z AH0 N T/P R IH0 Z EH1 N T, desert D EH1 Z ER0 T/D IH0 Z ER1 T
""")
# The noun has the stress first, and the verb later.
_BY_STRESS = words("""
    addict ally attribute combat compound compress conduct conflict conscript console construct
    contest contract contrast converse convert convict decrease defect digest discharge discount
    escort exploit export extract impact implant import incline increase insert insult object
    perfect permit pervert produce progress project protest rebel recall refill refund reject
    reprint research subject survey suspect torment transfer transplant transport update upgrade
    upset
""")
# The last vowel is weak in the noun or adjective.
_IN_ATE = words("""
    advocate affiliate aggregate alternate appropriate approximate articulate associate
    coordinate delegate deliberate duplicate elaborate estimate graduate intimate moderate separate
    subordinate syndicate
""")
_USUALLY_VERBS = words("""
    live use close excuse refuse resume sow learned produce conduct construct convert insert reject
    recall compress attribute exploit digest associate coordinate extract
""")
# The usual reading, the other, and the words nearby that call for the other.
_BY_TOPIC = table("""
    lead L IY1 D/L EH1 D/pipe pipes paint poisoning pencil pencils metal acid zinc copper tin heavy
        bullet bullets molten mercury toxic weight weights ore balloon exposure gasoline made,
    bass B EY1 S/B AE1 S/fish fishing caught catch sea lake river striped trout grilled pond,
    minute M IH1 N AH0 T/M AY0 N UW1 T/detail details amount amounts particles traces quantities
        differences particle organisms,
    row R OW1/R AW1/furious blazing heated bitter diplomatic,
    polish P AA1 L IH0 SH/P OW1 L IH0 SH/people government language army poland warsaw speak speaks
        speaking border city german russian sausage,
    content K AA1 N T EH0 N T/K AH0 N T EH1 N T/,
    read R IY1 D/R EH1 D/,
    used Y UW1 Z D/Y UW1 S T/
""")
_INFLECTED = _BY_PART_OF_SPEECH.keys() - {"live", "house", "close"} | _BY_STRESS | _IN_ATE
HOMOGRAPHS = frozenset(
    {*_BY_PART_OF_SPEECH, *_BY_TOPIC, *_BY_STRESS, *_IN_ATE, *(f"{word}s" for word in _INFLECTED)}
)

_DETERMINERS = words("a an the my your his its our their no any every each another whose some")
_PREPOSITIONS = words("of in on for with by from at into without against under about through")
_SUBJECTS = words("i you we they he she who people")
_AUXILIARIES = words("""
    to will would can could shall should may might must do does did don't doesn't didn't won't
    can't cannot couldn't wouldn't shouldn't please let's i'll you'll we'll they'll he'll she'll
""")
_BE = words("am is are was were be been being isn't aren't wasn't weren't it's i'm we're they're")
_LINKING = _BE | words("very so too quite feel feels felt seem seems seemed get got went go goes")
_HAVE = words("have has had having i've you've we've they've haven't hasn't hadn't")
_ADVERBS = words("not never also always often just still already ever really only then all even")
_OBJECTS = _DETERMINERS | words("me him her it us them this these those yourself")
_PARTICLES = words("up down off apart around")
_PAST = words("yesterday ago last was were had said once earlier told wrote")
# Each word, and the words after it that show it to be no verb.
_NOT_VERB_BEFORE = table("""
    live music show shows concert broadcast stream audience performance wire coverage tv band event
        recording data animals bait ammunition updates video album,
    close to friend friends call look relationship attention contact enough range race together by
        ties family,
    wind blew blows speed power farm, use case cases of, produce section aisle market,
    refuse collection, tear gas
""")


def pronounce(phrase: Sequence[str], place: int, lexicon: Lexicon) -> Symbols | None:
    """The reading of the homograph at `place`. None if the lexicon lacks that form."""
    word = phrase[place]
    earlier = [other for other in phrase[max(place - 4, 0) : place] if other not in _ADVERBS]
    two_before, before = ["", "", *earlier][-2:]
    after = phrase[place + 1] if place + 1 < len(phrase) else ""
    if word in _BY_TOPIC:
        usual, other, cues = _BY_TOPIC[word].split("/")
        if word == "read":
            is_other = _is_past(phrase, two_before, before)
        elif word == "used":
            is_other = after == "to" and (
                before not in _BE or _is_habitual(phrase[place + 2 :], two_before, before)
            )
        elif word == "content":
            is_other = before in _LINKING or (
                after in ("with", "to") and before not in _DETERMINERS
            )
        else:
            near = phrase[max(place - 4, 0) : place + 5] if word != "minute" else [after]
            is_verb = before in _AUXILIARIES or before in _SUBJECTS
            is_other = not is_verb and not set(cues.split()).isdisjoint(near)
            is_other |= word == "lead" and before in ("of", "contains", "contain", "like")
        return tuple((other if is_other else usual).split())
    stem = (
        word if word in _BY_PART_OF_SPEECH or word in _BY_STRESS or word in _IN_ATE else word[:-1]
    )
    symbols = _noun_or_verb_form(stem, _is_verb(word, stem, two_before, before, after), lexicon)
    return with_suffix(symbols, "s") if symbols and stem != word else symbols


def _is_past(phrase: Sequence[str], two_before: str, before: str) -> bool:
    """Whether "read" is the past tense or the participle."""
    follows_subject = before in _SUBJECTS | {"it"}
    if (
        before in _AUXILIARIES
        or before in _DETERMINERS
        or (follows_subject and two_before in _AUXILIARIES)
    ):
        return False
    if before in _HAVE or before in _BE or before in ("he", "she", "well", "widely", "it"):
        return True
    return (follows_subject and two_before in _HAVE) or (
        bool(before) and not _PAST.isdisjoint(phrase)
    )


def _is_habitual(following: Sequence[str], two_before: str, before: str) -> bool:
    """Tell "I am used to it" from "it is used to cut"."""
    word = following[0] if following else ""
    is_person = two_before in _SUBJECTS or before in ("i'm", "we're")
    return is_person or word in _OBJECTS or word.endswith("ing")


def _is_verb(word: str, stem: str, two_before: str, before: str, after: str) -> bool:
    """Whether the word has its verb's pronunciation. The first test that applies decides."""
    if word == "wound":
        return (
            after in _PARTICLES
            or (before not in _AUXILIARIES and after in _OBJECTS)
            or before in _BE
        )
    if word == "learned":
        return before not in ("a", "the", "my", "very", "most")
    if stem == "tear" and (
        (before in ("a", "the") and after == "in") or (two_before, before) == ("wear", "and")
    ):
        return True
    if stem == "bow" and two_before in ("take", "took", "takes"):
        return True
    if word == "close" and before in ("a", "the") and after in ("", "of"):
        return True
    if before in _DETERMINERS or (before.endswith("'s") and before != "let's"):
        return False
    if before == "to" and stem not in _USUALLY_VERBS and not after:
        return two_before not in ("went", "go", "back", "close", "due", "next")
    if before in _AUXILIARIES or before in _SUBJECTS:
        return True
    if (
        before in _PREPOSITIONS
        or before in _LINKING
        or after in _NOT_VERB_BEFORE.get(word, "").split()
    ):
        return False
    if after in _OBJECTS or (after in _PARTICLES and stem in _BY_PART_OF_SPEECH):
        return True
    if after == "of" or after in _BE or before in ("her", "this", "these", "those"):
        return False
    if word == "lives":
        return after in ("in", "on", "at", "near", "with", "here", "there", "alone", "next", "by")
    is_modified = (
        two_before in _DETERMINERS and not before.endswith("s") and before not in FUNCTION_WORDS
    )
    if is_modified and word == stem and word not in ("close", "live"):
        return False
    return stem in _USUALLY_VERBS or (before == "it" and word != stem)


def _noun_or_verb_form(word: str, is_verb: bool, lexicon: Lexicon) -> Symbols | None:
    if word in _BY_PART_OF_SPEECH:
        noun, verb = _BY_PART_OF_SPEECH[word].split("/")
        return tuple((verb if is_verb else noun).split())
    variants = lexicon.look_up(word)
    if word in _IN_ATE and variants:
        return (*variants[0][:-2], "EY2" if is_verb else "AH0", "T")
    for symbols in variants:
        stresses = [symbol[-1] for symbol in symbols if symbol[-1].isdigit()]
        if (stresses[0] != "1") == is_verb:
            return symbols
    return None
