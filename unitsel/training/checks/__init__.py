"""What is wrong with a corpus: its recordings, its coverage and its transcripts."""
