from unitsel.text.language import load_language
from unitsel.training.checks.coverage import unknown_words


def test_a_word_of_the_users_lexicon_is_no_guess(tmp_path):
    (tmp_path / "words.txt").write_text("zorblat Z AO1 R B L AE0 T")
    english = load_language("en", lexicon=tmp_path / "words.txt")
    (sentence,) = english.read("The zorblat's friend met a quindlewop.")
    assert unknown_words(sentence.words(), english) == ["quindlewop"]
