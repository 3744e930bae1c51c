"""What a corpus holds, in a form that is easy to compare."""


def texts(corpus):
    return {take.id: take.text for take in corpus.takes}


def reasons(corpus):
    return {problem.id: problem.reason for problem in corpus.skipped}
