"""What Taillard's job shops and flow shops share: his random numbers, and a table of seeds."""

import csv
from pathlib import Path

MODULUS = 2**31 - 1


class Stream:
    """The minimal standard generator of Lewis, Goodman & Miller."""

    def __init__(self, seed: int) -> None:
        self.state = seed

    def between(self, lowest: int, highest: int) -> int:
        self.state = self.state * 16807 % MODULUS
        return lowest + self.state * (highest - lowest + 1) // MODULUS

    def shuffled(self, machines: range) -> list[int]:
        order = list(machines)
        for position in range(len(order)):
            other = self.between(position, len(order) - 1)
            order[position], order[other] = order[other], order[position]
        return order


def read_published(path: Path) -> dict[str, list[int]]:
    with path.open() as file:
        return {name: list(map(int, numbers)) for name, *numbers in list(csv.reader(file))[1:]}
