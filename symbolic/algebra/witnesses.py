"""Random values of atoms that satisfy some inequalities.

A polynomial that is negative at one of them cannot be proved positive from those inequalities, so
the search for a proof can skip it. They only ever save time: no sign is concluded from them.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .polynomial import Poly

# How many points are tried.
COUNT = 192
# How often an atom is drawn anew at the points that break an inequality, and how many of those
# turns go to one atom before the next is tried.
REPAIRS = 8
TURNS_AN_ATOM = 3
# A value is negative only if it is so by this share of its terms' sizes, and not by rounding.
ROUNDING_MARGIN = 1e-9
# A coefficient with this many bits comes close to overflowing a float.
MOST_BITS = 1000
# Draws cycle through the rows of a fixed table, so every run sees the same points. Sizes are
# lognormal, with a spread that widens from the first point to the last.
_ROWS = 257
_SPREADS = np.linspace(0.3, 4, COUNT)
_GENERATOR = np.random.default_rng(1)
_SIZES = np.exp(_GENERATOR.normal(size=(_ROWS, COUNT)) * _SPREADS)
_SIGNS = _GENERATOR.choice([-1.0, 1.0], size=_SIZES.shape)


class Witnesses:
    """`sign_of` gives an atom's sign as 1, -1 or 0, or None if it may have either."""

    def __init__(self, nonnegative: Sequence[Poly], sign_of: Callable[[int], int | None]) -> None:
        self._sign_of = sign_of
        self._draws = 0
        self._values: dict[int, NDArray[np.float64]] = {}
        self._valid = np.ones(COUNT, dtype=bool)
        with np.errstate(all="ignore"):
            for turn in range(REPAIRS):
                for poly in nonnegative:
                    self._repair(poly, turn)
            for poly in nonnegative:
                self._valid &= self._at(poly)[0] > 0

    def _draw(self, atom: int) -> NDArray[np.float64]:
        self._draws += 1
        sign, row = self._sign_of(atom), self._draws % len(_SIZES)
        values: NDArray[np.float64] = _SIZES[row] * (_SIGNS[row] if sign is None else sign)
        return values

    def _repair(self, poly: Poly, turn: int) -> None:
        atoms, holds = poly.atoms(), self._at(poly)[0] > 0
        if atoms and not holds.all():
            atom = atoms[-1 - (turn // TURNS_AN_ATOM) % len(atoms)]
            self._values[atom] = np.where(holds, self._values[atom], self._draw(atom))

    def _at(self, poly: Poly) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the values, and what they would be if no term cancelled."""
        terms = np.empty((len(poly), COUNT))
        for row, (monomial, number) in zip(terms, poly.terms.items(), strict=True):
            fits = max(number.numerator.bit_length(), number.denominator.bit_length()) < MOST_BITS
            row[:] = float(number) if fits else np.nan
            for atom, power in monomial:
                if atom not in self._values:
                    self._values[atom] = self._draw(atom)
                row *= self._values[atom] if power == 1 else self._values[atom] ** float(power)
        return terms.sum(axis=0), np.abs(terms).sum(axis=0)

    def find_negative(self, poly: Poly) -> bool:
        with np.errstate(all="ignore"):
            values, sizes = self._at(poly)
            return bool((self._valid & (values < -ROUNDING_MARGIN * sizes)).any())
