"""`unitsel serve`: MaryTTS, OpenAI, Wyoming, and a page. See docs/reference/server.md."""
