"""What a voice holds, and its file."""
