"""Models of each form, on variables given by index."""

from tests.e2e.samples import cycle


def circular(p, order):
    """The circular autoregression."""
    return {"vertex_classes": [list(range(p))],
            "edge_classes": [cycle(p, step) for step in range(1, order + 1)]}


# On four variables: Forbes and Lauritzen's Jordan algebra that the counting bound misjudges.
JORDAN_COUNTEREXAMPLE = {"basis": [
    [[0, 0, 1], [2, 2, 1]], [[1, 1, 1], [3, 3, 1]], [[0, 1, 1], [2, 3, 1]], [[0, 3, 1], [1, 2, -1]],
]}

# On five variables. The coloured one is samples.MARKS_MODEL.
PLAIN = {"edges": cycle(5)}
COLOURED = {"vertex_classes": [[0, 4], [1, 3], [2]],
            "edge_classes": [[[0, 1], [0, 2]], [[3, 4], [2, 3]], [[2, 4], [1, 2]]]}
BASIS = {"basis": [
    [[0, 0, 1], [1, 1, 2], [0, 1, -0.5]], [[1, 1, 1], [2, 2, 3]], [[3, 3, 2], [4, 4, 1], [2, 2, 1]],
    [[2, 3, 1], [3, 4, 0.5], [0, 1, 0.25]], [[0, 2, -3], [2, 3, 1]],
]}
FORMS = {"plain": PLAIN, "coloured": COLOURED, "basis": BASIS}
