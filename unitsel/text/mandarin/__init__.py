"""Mandarin: characters or pinyin to initials, finals and tones."""
