"""American English, from text to pronunciations.

1. `normaliser` turns text into words and boundaries, with `rules` for all but plain words.
2. `reader` looks each word up in the lexicon that `dictionary` compiles. For a word that is not
   there it asks `new_words`, and then letter-to-sound.
3. `tagger` gives each word its part of speech, from which `homographs` and `accents` work.
"""
