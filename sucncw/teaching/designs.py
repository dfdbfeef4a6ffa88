"""The simulation designs of three papers.

ps2024: Perrone and Soffritti (2024), section 3.1. ps2023: Perrone and Soffritti (2023), section 3.1.
pm2017: Punzo and McNicholas (2017), section 7.1.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sucncw.model.population import Bounds, Planting, Population


@dataclass(frozen=True)
class Paper:
    """What the designs of one paper share. `population` takes the separation and the share of atypical rows."""

    citation: str
    layout: str
    equations: dict[str, list[str]]
    covariates: str
    n: int
    separation: float
    separation_means: str
    separation_range: tuple[float, float]  # from clusters that coincide to clusters far apart
    population: Callable[[float, float], Population]


@dataclass(frozen=True)
class PaperDesign:
    paper: Paper
    title: str
    contamination: float = 0.0
    degrees: float | None = None
    planted: tuple[Bounds | None, Bounds | None] | None = None

    def population(self, separation: float, contamination: float) -> Population:
        return dataclasses.replace(
            self.paper.population(separation, 0.0 if self.planted else contamination),
            degrees=self.degrees,
            planting=Planting(contamination, *self.planted) if self.planted else None,
        )


def _ps2024(separation: float, contamination: float) -> Population:
    mean = np.array([2.0, 4.0, -2.0])
    coef = np.array([[0.5, 1.75, 0.25, 0.0], [1.0, 1.0, 0.0, 1.0]])
    cov_x = [[2.33, -0.52, -0.06], [-0.52, 0.88, -0.34], [-0.06, -0.34, 1.04]]
    cov_y = [[0.50, 0.04], [0.04, 1.50]]
    shifted = np.where(coef != 0, coef + separation, 0.0)  # A regressor that an equation lacks stays out of it.
    return Population(
        weights=np.array([0.4, 0.35, 0.25]),
        means=np.array([np.zeros(3), mean, mean + 2 * separation]),
        cov_x=np.array([[[1.72, -0.18, 0.27], [-0.18, 1.89, 0.27], [0.27, 0.27, 2.89]], cov_x, cov_x]),
        coef=np.array([[[-2.0, 0.75, 1.0, 0.0], [1.0, 0.5, 0.0, -2.0]], coef, shifted]),
        cov_y=np.array([[[1.34, 0.47], [0.47, 1.66]], cov_y, cov_y]),
        atypical_share=np.tile([contamination / 2, contamination], (3, 1)),
        inflation=np.tile([5.0, 10.0], (3, 1)),
    )


def _ps2023(separation: float, contamination: float) -> Population:
    lines = ((-3.0, 0.2), (3.0, -0.2), (3.0 + separation, -0.2))
    return Population(
        weights=np.array([0.3, 0.5, 0.2]),
        means=np.empty((3, 0)),
        cov_x=np.empty((3, 0, 0)),
        coef=np.array([np.column_stack([np.full(4, intercept), slope * np.eye(4)]) for intercept, slope in lines]),
        cov_y=np.array([correlation + (1 - correlation) * np.eye(4) for correlation in (0.5, 0.75, 0.75)]),
        atypical_share=np.tile([0.0, contamination], (3, 1)),
        inflation=np.array([[1.0, 40.0], [1.0, 20.0], [1.0, 20.0]]),
        fixed_terms=(-5.0, 5.0),
    )


def _pm2017(separation: float, contamination: float) -> Population:
    coef = np.array([[2.0, 1.0, -1.0], [2.0, -1.0, 1.0]])
    return Population(
        weights=np.array([0.3, 0.7]),
        means=separation * np.array([[-1.0, -1.0], [1.0, 1.0]]),
        cov_x=np.array([np.eye(2)] * 2),
        coef=np.array([-coef, coef]),
        cov_y=np.array([0.4 * np.eye(2)] * 2),
        atypical_share=np.full((2, 2), contamination),
        inflation=np.full((2, 2), 100.0),
    )


_PS2024 = Paper(
    citation="Perrone and Soffritti (2024)",
    layout="Three clusters, three covariates, and two responses with two regressors each.",
    equations={"y1": ["x1", "x2"], "y2": ["x1", "x3"]},
    covariates="random",
    n=500,
    separation=0.35,
    separation_means="Cluster 3 has the coefficients of cluster 2 plus this, and its means plus twice this."
    " The paper uses 0.35 and 0.55.",
    separation_range=(0.0, 1.0),
    population=_ps2024,
)
_PS2023 = Paper(
    citation="Perrone and Soffritti (2023)",
    layout="Three clusters, and four responses with one uniform regressor each.",
    equations={f"y{m}": [f"x{m}"] for m in range(1, 5)},
    covariates="fixed",
    n=500,
    separation=6.5,
    separation_means="Cluster 3 has the intercepts of cluster 2 plus this. The paper states 6.5 and 9,"
    " but its results are those of 3.5 and 6.",
    separation_range=(0.0, 12.0),
    population=_ps2023,
)
_PM2017 = Paper(
    citation="Punzo and McNicholas (2017)",
    layout="Two clusters, and two responses on the same two covariates.",
    equations={"y1": ["x1", "x2"], "y2": ["x1", "x2"]},
    covariates="random",
    n=200,
    separation=5.0,
    separation_means="The covariates' means are minus this in cluster 1 and plus this in cluster 2. The paper uses 5.",
    separation_range=(0.0, 8.0),
    population=_pm2017,
)

_FAR_X, _FAR_Y = (-7.0, -5.0), (-11.0, -9.0)

DESIGNS = {
    "ps2024-I": PaperDesign(_PS2024, "Process I: normal"),
    "ps2024-II": PaperDesign(_PS2024, "Process II: contaminated", contamination=0.1),
    "ps2024-III": PaperDesign(_PS2024, "Process III: Student's t", degrees=4),
    "ps2024-IV": PaperDesign(_PS2024, "Process IV: planted outliers", 0.01, planted=(None, _FAR_Y)),
    "ps2024-V": PaperDesign(_PS2024, "Process V: planted good leverage", 0.01, planted=(_FAR_X, None)),
    "ps2024-VI": PaperDesign(_PS2024, "Process VI: planted bad leverage", 0.01, planted=(_FAR_X, _FAR_Y)),
    "ps2023-I": PaperDesign(_PS2023, "Process I: normal"),
    "ps2023-II": PaperDesign(_PS2023, "Process II: contaminated", contamination=0.1),
    "ps2023-III": PaperDesign(_PS2023, "Process III: Student's t", degrees=4),
    "pm2017-A": PaperDesign(_PM2017, "Scenario A: normal"),
    "pm2017-B": PaperDesign(_PM2017, "Scenario B: contaminated", contamination=0.05),
}
