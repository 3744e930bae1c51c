"""From text to utterances.

- Languages: `language` has the protocol. `english`, `mandarin`, `espeak`, `listed` and
  `phones_only` follow it, and `corrected` adds a user's lexicon to one.
- Parts for any language: `spelling` finds words, `sentences` groups them, `syllables` and `ipa`
  describe their phones, and `lexicons` pronounces them.
- Markup: `documents` reads paragraphs and Markdown, `ssml` reads SSML, and `labelled` reads and
  writes utterances as text.
"""
