"""The results of release 8c613f9 that were wrong. Each correction names just the parts that it
changed, and the tests hold that those do differ and that all the rest is the same."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Correction:
    reason: str
    # The name of an exchange, and the paths within its reply's content. "" is all the content.
    replies: dict = field(default_factory=dict)
    # The name of a program, and a pattern for each passage of what it prints.
    passages: dict = field(default_factory=dict)


CORRECTIONS = {
    "half samples": Correction(
        "The bootstrap of a search drew rows with replacement, and so called noise stable.",
        {"bootstrap_search": ["result.edges"],
         **{f"bootstrap_search_{format}": [""] for format in ("csv", "graphml", "dot")}},
        {"tour": [r"(?<=\n)(edge .*\n)+(?=failed 0\ntree)"]}),
    "Bartlett's correction": Correction(
        "The deviance test rejected too many true models in small samples.",
        dict.fromkeys(["mle", "cliques", "comparison"], ["result.p_value"]) |
        {"mle_json": ["p_value"]}),
    "validation by prediction": Correction(
        "A search's folds were scored by the SME's score on a grid about BIC, which chose "
        "penalties that predicted worse than the default.",
        {"stepwise_cv": ["result.cv.curve", "result.penalty", "result.trace"],
         "greedy_cv": ["result.cv.curve", "result.penalty", "result.trace"]},
        {"tour": [r"penalties .*\nscores .*\n(?=corrected)"]}),
}


def corrected_paths(exchange):
    return [["content", *filter(None, path.split("."))] for correction in CORRECTIONS.values()
            for path in correction.replies.get(exchange, [])]


def corrected_passages(program):
    return [passage for correction in CORRECTIONS.values()
            for passage in correction.passages.get(program, [])]


def take_out(reply, path):
    for key in path[:-1]:
        reply = reply[key]
    return reply.pop(path[-1])
