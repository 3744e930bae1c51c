"""Paragraphs, headings and lists, in plain text or Markdown, and the pauses after them."""
