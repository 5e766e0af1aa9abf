"""Makes shops that have a schedule in which no machine waits."""

import itertools
import random

HORIZON = 100_000


def packed_jobs(machines, each, seed):
    """Cuts each machine's time at random, and joins each piece to the next one that is free."""
    draw, pieces = random.Random(seed), []
    for machine in range(machines):
        cuts = [0, *sorted(draw.sample(range(1, HORIZON), each - 1)), HORIZON]
        pieces += [(start, end, machine) for start, end in itertools.pairwise(cuts)]
    free, following = sorted(pieces), {}
    for piece in draw.sample(pieces, len(pieces)):
        if later := next((p for p in free if p[0] >= piece[1] and p[2] != piece[2]), None):
            following[piece] = later
            free.remove(later)

    def job_from(piece):
        while piece:
            yield piece[2], piece[1] - piece[0]
            piece = following.get(piece)

    return [list(job_from(first)) for first in free]
