"""Random numbers that compile, and that are those of Python's own generator."""

import math
import random

_WORDS, _AHEAD = 624, 397


class Chance:
    """Gives what `random.Random(seed).gauss` does: the Mersenne Twister, and Box and Muller."""

    __state__ = ("words", "at", "spare")

    def __init__(self, seed: int) -> None:
        self._seeded = random.Random(seed).getstate()[1][:_WORDS]
        self.words: list[int] = list(self._seeded)
        self.at = 0
        self.spare: float | None = None

    def reset(self) -> None:
        for n in range(_WORDS):
            self.words[n] = self._seeded[n]
        self.at, self.spare = 0, None

    def normal(self) -> float:
        """Return the next number, of mean 0 and deviation 1."""
        spare, self.spare = self.spare, None
        if spare is not None:
            return spare
        angle = self._uniform() * math.tau
        radius = math.sqrt(-2.0 * math.log(1.0 - self._uniform()))
        self.spare = math.sin(angle) * radius
        return math.cos(angle) * radius

    def _uniform(self) -> float:
        high = self._word() >> 5
        return (high * 2.0**26 + (self._word() >> 6)) / 2.0**53

    def _word(self) -> int:
        words, at = self.words, self.at
        self.at = (at + 1) % _WORDS
        y = (words[at] & 0x80000000) | (words[self.at] & 0x7FFFFFFF)
        y = words[at] = words[(at + _AHEAD) % _WORDS] ^ (y >> 1) ^ (0x9908B0DF if y & 1 else 0)
        y ^= y >> 11
        y ^= (y << 7) & 0x9D2C5680
        y ^= (y << 15) & 0xEFC60000
        return y ^ (y >> 18)
