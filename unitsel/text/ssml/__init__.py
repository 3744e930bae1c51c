"""SSML, for any language. See docs/reference/ssml.md.

1. `markup` reads the XML as a flat list of tags and text.
2. `parser` turns those into an `AnnotatedText`: plain text, with a style for each run of it, and
   the breaks and marks between its characters. `values` and `alphabets` read the attributes.
3. The voice's language reads the plain text, as it would any other.
4. `annotated_text` lays the annotations over the words that result, by their offsets.
"""

BEEP = "[beep]"  # the text of a word whose sound is replaced by a tone
