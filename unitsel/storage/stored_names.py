"""The classes and fields whose names in a voice file differ from their names in the code.

A released file never changes, so renaming a stored class or field takes a row here.
"""

_STORED_NAMES = {
    "ClauseDatabase": "Clauses",
    "ContextGaussians": "Clusters",
    "CorrectedLanguage": "Corrected",
    "English.preferred_variants": "habits",
    "LatentProsody.duration_model": "lengths",
    "LexiconLanguage": "Listed",
    "LexiconLanguage.preferred_variants": "habits",
    "Phrasing.breath_syllables": "longest",
    "Phrasing.pause_probabilities": "by_class",
    "Phrasing.word_factors": "before",
    "RecordedSentences": "Recitals",
    "RecordedSentences.variants": "readings",
    "Speaker.final_rise_height": "question_height",
    "StateProsody.duration_model": "frames",
    "SyllableDurations.by_phrase_position": "by_phrase_place",
    "SyllableDurations.by_tone": "by_mark",
    "SyllableDurations.by_word_position": "by_word_place",
    "TemplateProsody.cost_threshold": "limit",
    "TemplateProsody.duration_model": "frames",
    "Units.pause_samples": "rooms",
    "Units.phone_states": "kinds",
    "Units.target_features": "traits",
    "VoiceData.recorded_sentences": "recitals",
    "VqGrid": "Grid",
}


def stored_name(owner: type | str, field: str | None = None) -> str:
    """What a file calls a class, given as itself or by its name, or one of its fields."""
    name = owner if isinstance(owner, str) else owner.__name__
    if field is None:
        return _STORED_NAMES.get(name, name)
    return _STORED_NAMES.get(f"{name}.{field}", field)
