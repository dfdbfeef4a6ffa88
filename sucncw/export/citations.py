"""The papers that a fit's methods come from."""

from dataclasses import dataclass

from sucncw.model.results.fit import Fit
from sucncw.model.words import listed


@dataclass(frozen=True)
class Paper:
    key: str
    gives: str
    authors: str  # as BibTeX lists them
    year: int
    title: str
    journal: str
    volume: str = ""
    pages: str = ""
    doi: str = ""

    @property
    def byline(self) -> str:
        return f"{listed(self.authors.split(' and '))} ({self.year})"

    @property
    def cited(self) -> str:
        surnames = [author.partition(",")[0] for author in self.authors.split(" and ")]
        return f"{listed(surnames) if len(surnames) < 3 else f'{surnames[0]} et al.'} ({self.year})"

    @property
    def bibtex(self) -> str:
        fields = {
            "author": self.authors.replace("í", r"{\'i}"),
            "title": self.title.replace("Gaussian", "{G}aussian"),
            "journal": self.journal.replace("&", r"\&"),
            "year": self.year,
            "volume": self.volume,
            "pages": self.pages.replace("–", "--"),
            "doi": self.doi,
        }
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
        return f"@article{{{self.key},\n{lines}}}"


_CONTAMINATED = Paper(
    "perrone2024",
    "The model with random covariates and contaminated errors",
    "Perrone, G. and Soffritti, G.",
    2024,
    "Parsimonious seemingly unrelated contaminated normal cluster-weighted models",
    "Journal of Classification",
    "41",
    "533–567",
    "10.1007/s00357-023-09458-8",
)
_CATEGORIES = Paper(
    "punzo2017",
    "The contaminated cluster-weighted model, and the four kinds of row",
    "Punzo, A. and McNicholas, P. D.",
    2017,
    "Robust clustering in regression analysis via the contaminated Gaussian cluster-weighted model",
    "Journal of Classification",
    "34",
    "249–293",
)
_NORMAL = Paper(
    "diani2022",
    "The model with random covariates and normal errors",
    "Diani, C. and Galimberti, G. and Soffritti, G.",
    2022,
    "Multivariate cluster-weighted models based on seemingly unrelated linear regression",
    "Computational Statistics & Data Analysis",
    "171",
    "107451",
    "10.1016/j.csda.2022.107451",
)
_FIXED = Paper(
    "perrone2023",
    "The models with fixed covariates",
    "Perrone, G. and Soffritti, G.",
    2023,
    "Seemingly unrelated clusterwise linear regression for contaminated data",
    "Statistical Papers",
    "64",
    "883–921",
)
_TRIMMING = Paper(
    "garciaescudero2017",
    "Trimming and eigenvalue bounds",
    "García-Escudero, L. A. and Gordaliza, A. and Greselin, F. and Ingrassia, S. and Mayo-Iscar, A.",
    2017,
    "Robust estimation of mixtures of regressions with random covariates, via trimming and constraints",
    "Statistics and Computing",
    "27",
    "377–402",
)
_MONITORING = Paper(
    "cappozzo2023",
    "The TBIC, and the choice of trimming level and bounds",
    "Cappozzo, A. and García-Escudero, L. A. and Greselin, F. and Mayo-Iscar, A.",
    2023,
    "Graphical and computational tools to guide parameter choice for the cluster weighted robust model",
    "Journal of Computational and Graphical Statistics",
    doi="10.1080/10618600.2022.2154218",
)
_STRUCTURES = Paper(
    "celeux1995",
    "The covariance structures",
    "Celeux, G. and Govaert, G.",
    1995,
    "Gaussian parsimonious clustering models",
    "Pattern Recognition",
    "28",
    "781–793",
)


def papers_for(fit: Fit) -> list[Paper]:
    spec, random = fit.spec, fit.spec.covariates == "random"
    robust = spec.trim > 0 or spec.bounded
    applies = {
        _CONTAMINATED: random and spec.contaminated,
        _CATEGORIES: random and spec.family.robust,
        _NORMAL: random and not spec.contaminated,
        _FIXED: not random,
        _TRIMMING: robust,
        _MONITORING: robust,
        _STRUCTURES: spec.cov_y != "VVV" or (random and spec.cov_x != "VVV"),
    }
    return [paper for paper, used in applies.items() if used]
