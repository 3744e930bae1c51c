"""The classes and fields whose names in a voice file differ from their names in the code.

A released file never changes, so renaming a stored class or field takes a row here.
"""

_STORED_NAMES = {
    "English.preferred_variants": "habits",
    "Listed.preferred_variants": "habits",
    "RecordedSentences": "Recitals",
    "RecordedSentences.variants": "readings",
    "Speaker.final_rise_height": "question_height",
    "Units.pause_samples": "rooms",
    "Units.phone_states": "kinds",
    "Units.target_features": "traits",
    "VoiceData.recorded_sentences": "recitals",
}


def stored_name(owner: type, field: str | None = None) -> str:
    """What a file calls a class, or one of its fields."""
    if field is None:
        return _STORED_NAMES.get(owner.__name__, owner.__name__)
    return _STORED_NAMES.get(f"{owner.__name__}.{field}", field)
