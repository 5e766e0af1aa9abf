"""What the searches share that balance one pair of processors at a time."""

from gpusearch.methods.base import Algorithm
from gpusearch.methods.local.searchers import LocalSearch
from gpusearch.methods.local.strategy import Strategy
from gpusearch.problems.multiprocessor.encoding import TaskEncoding

EPOCH = 2**13


def balancing(encoding: TaskEncoding, strategy: Strategy) -> Algorithm:
    return LocalSearch(
        encoding=encoding, strategy=strategy, epoch=EPOCH, migration_interval=32 * EPOCH
    )
