"""The rows that a seed stands for, stated apart from libsme."""

MASK = 2**64 - 1
STEP = 0x9E3779B97F4A7C15


def scramble(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
    z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
    return z ^ z >> 31


def uniforms(seed, stream):
    """SplitMix64."""
    state = scramble(scramble(seed + STEP & MASK) + stream & MASK)
    while True:
        state = state + STEP & MASK
        yield (scramble(state) >> 11) / 2**53


def replicate(n, seed, number=0):
    return [int(u * n) for u, _ in zip(uniforms(seed, number), range(n))]


def folds(n, count, seed):
    """The fold of each row."""
    places = sorted(row % count for row in range(n))
    return [places.pop(int(u * len(places))) for u, _ in zip(uniforms(seed, 0), range(n))]


def half(n, seed, number=0):
    taken = []
    for row, u in zip(range(n), uniforms(seed, number)):
        if int(u * (n - row)) < n // 2 - len(taken):
            taken.append(row)
    return taken
