"""`unitsel serve`: the MaryTTS, OpenAI and Wyoming protocols, and a page. See docs/server.md."""
