"""From text to utterances.

- Languages: `language` has the protocol. `english`, `mandarin`, `espeak`, `listed` and
  `phones_only` follow it, and `corrected` adds a user's lexicon to one.
- Parts for any language: `spelling` finds words, `sentences` groups them, `syllables` and `ipa`
  describe their phones, and `lexicon` and `letter_to_sound` pronounce them.
- Markup: `document` reads paragraphs and Markdown, `ssml` reads SSML, and `labelled` reads and
  writes utterances as text.
"""
