"""Files: where they are kept, how they are read and written safely, and the voice container."""
