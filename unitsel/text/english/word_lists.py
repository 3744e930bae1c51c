"""Closed classes of English words."""


def words(text: str) -> frozenset[str]:
    """The set of the words between white space."""
    return frozenset(text.split())


def table(text: str) -> dict[str, str]:
    """A dictionary from entries between commas, each a key and then its reading."""
    entries = (entry.split() for entry in text.split(","))
    return {key: " ".join(reading) for key, *reading in entries}


FUNCTION_WORDS = words("""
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

# Homographs that `homographs.txt` lacks. How a speaker said one says nothing of its next use.
UNLISTED_HOMOGRAPHS = words("""
    beloved bowed bowing closer closes crooked dogged houses leading leads lived number putting
    reads rowed rowing sewer tearing winding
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
FORMS_BEFORE_VOWEL = {"the": "DH IY0", "to": "T UW1", "into": "IH1 N T UW0"}

# Abbreviations that are read this way before a name, where their dot never ends the sentence.
TITLES = table("""
    adm admiral, amb ambassador, atty attorney, br brother, brig brigadier, capt captain,
    cdr commander, cmdr commander, col colonel, cpl corporal, det detective, dr doctor,
    drs doctors, fr father, ft fort, gen general, gov governor, hon honorable, insp inspector,
    lt lieutenant, lieut lieutenant, maj major, messrs messieurs, mlle mademoiselle, mme madame,
    mr mister, mrs missus, ms ms, msgr monsignor, mt mount, mx mix, pres president, prof professor,
    pvt private, rep representative, rev reverend, sen senator, sgt sergeant, sr sister, st saint,
    ste saint, supt superintendent
""")
# Abbreviations that are read this way anywhere else.
ABBREVIATIONS = table("""
    abbr abbreviation, acct account, addr address, approx approximately, appt appointment,
    asap A S A P, assn association, assoc association, asst assistant, attn attention, ave avenue,
    avg average, bldg building, blvd boulevard, bros brothers, cf compare, corp corporation,
    ct court, dept department, doz dozen, dr drive, eg for example, e.g for example,
    esp especially, expy expressway, fwy freeway, tpke turnpike,
    esq esquire, etc et cetera, excl excluding, feb february, ft feet,
    fwd forward, govt government, hr hour, hrs hours, hwy highway, ie that is, i.e that is,
    inc incorporated, incl including, intl international, jr junior, kg kilograms, km kilometers,
    lb pound, lbs pounds, ln lane, ltd limited, mfg manufacturing, mgmt management, mgr manager,
    mins minutes, misc miscellaneous, mr mister, mrs missus, ms ms, mt mount, mtn mountain,
    natl national, oz ounces, pkg package, pkwy parkway, pls please, plz please, prof professor,
    qty quantity, rd road, secs seconds, sq square, sr senior, st street, tbsp tablespoon,
    thx thanks, tsp teaspoon, univ university, viz namely, vs versus, wk week, wks weeks, yr year,
    yrs years, apr april, aug august, sep september, sept september, oct october, nov november,
    dec december, tue tuesday, tues tuesday, thu thursday, thur thursday, thurs thursday,
    fri friday
""")
# Words in their own right, which are abbreviations only with a capital and a full stop.
ABBREVIATIONS_WITH_DOT = table("""
    co company, pl place, ter terrace, jan january, mon monday, wed wednesday, sat saturday,
    sun sunday, calif california, fla florida
""")
# Every word that looks plain, but that a rule may read in another way.
SHORT_FORMS = frozenset(
    {*TITLES, *ABBREVIATIONS, *ABBREVIATIONS_WITH_DOT}
    | words("al ok vol ii iii iv vi vii viii ios api cli cpu faq gpu url usb utf")
)

# A Roman numeral is a cardinal after one of these, and an ordinal after a ruler's name.
NUMBERED_NOUNS = words("""
    act adventure age annex apollo appendix article book bowl canto category chapter class division
    episode fantasy figure grade group lesson letter level mark number page part phase plate psalm
    rocky round scene schedule season section series stage step table tier title type unit vatican
    version vol volume war
""")
RULERS = words("""
    alexander alfonso amenhotep benedict boniface catherine charles christian clement conrad
    constantine darius edward elizabeth felipe ferdinand francis frederick george gregory gustav
    haakon harald henry innocent ivan james john leo leopold louis mary mehmed napoleon nicholas
    olaf otto paul pedro peter philip pius ptolemy ramses richard sixtus thutmose urban victoria
    wilhelm william
""")
