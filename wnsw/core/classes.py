"""A partition of agents or items into classes whose members are treated alike."""

import numpy as np

from wnsw.core.arrays import Floats, Ints, offsets


class Classes:
    """A partition of 0, 1, 2, .... `of` has the class of each, and leaves no number out."""

    def __init__(self, of: Ints) -> None:
        self.of, self.sizes = of, np.bincount(of)
        self.trivial = len(self.sizes) == len(of)
        self._members, self._starts = np.argsort(of, kind="stable"), offsets(self.sizes)
        self.firsts = self._members[self._starts[:-1]]

    def split(self, labels: Ints) -> "Classes":
        """Return the classes, split where their members have different labels."""
        labels = labels - labels.min()
        return Classes(np.unique(self.of * (labels.max() + 1) + labels, return_inverse=True)[1])

    def members(self, index: int) -> Ints:
        return self._members[self._starts[index] : self._starts[index + 1]]

    def mean(self, per_member: Floats) -> Floats:
        return np.bincount(self.of, per_member) / self.sizes

    def member(self, classes: Ints, ranks: Ints) -> Ints:
        """Return the member of each class with this rank, counted round and round."""
        return self._members[self._starts[classes] + ranks % self.sizes[classes]]
