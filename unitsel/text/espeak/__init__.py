"""Any language of espeak-ng, which runs as a separate process."""
