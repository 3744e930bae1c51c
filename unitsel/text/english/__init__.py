"""American English: text to tokens, tokens to words, words to pronunciations."""
