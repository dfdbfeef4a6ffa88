"""The contaminated normal in one dimension, and the four kinds of row that it defines in a regression."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sucncw.model.results.assignment import CATEGORIES
from sucncw.teaching.demos.scenes import Line, down_weight, sample_lines

LINE = Line(x=0.0, y=0.0, slope=0.6, spread=1.0, noise=1.0)
_ROWS = 400


def normal_density(distance: np.ndarray, variance: float = 1.0) -> np.ndarray:
    return np.exp(-0.5 * distance**2 / variance) / math.sqrt(2 * math.pi * variance)


@dataclass(frozen=True)
class Contaminated:
    """Distances are in standard deviations of the typical part. The inflation is above 1."""

    typical_share: float
    inflation: float

    def inflated_part(self, distance: np.ndarray) -> np.ndarray:
        return (1 - self.typical_share) * normal_density(distance, self.inflation)

    def density(self, distance: np.ndarray) -> np.ndarray:
        return self.typical_share * normal_density(distance) + self.inflated_part(distance)

    def weight(self, distance: np.ndarray) -> np.ndarray:
        return down_weight(1 - self.inflated_part(distance) / self.density(distance), self.inflation)

    @property
    def cutoff(self) -> float:
        """The distance past which a row is more likely inflated than typical.

        With the typical share a and the inflation e, the two parts of the density are equal at the distance d with

            d^2 = log(e a^2 / (1 - a)^2) / (1 - 1/e).
        """
        odds = self.typical_share / (1 - self.typical_share)
        return math.sqrt(math.log(odds**2 * self.inflation) / (1 - 1 / self.inflation))

    def rows(self) -> pd.DataFrame:
        """A cluster contaminated like this in x and in its errors, with the category that each row would be given."""
        table = sample_lines([LINE], _ROWS, 0, 1 - self.typical_share, self.inflation).data
        x, y = table.to_numpy().T
        far_x, far_y = np.abs([x, y - LINE.at(x)]) > self.cutoff
        return table.assign(category=np.array(CATEGORIES)[2 * far_x + far_y])
