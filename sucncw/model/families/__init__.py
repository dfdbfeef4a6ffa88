"""The error families as the package above the engine sees them, a file each."""

from sucncw.model.families.contaminated import Contaminated
from sucncw.model.families.normal import Family
from sucncw.model.families.student import Student

FAMILIES = {family.name: family for family in (Family(), Contaminated(), Student())}
NORMAL = FAMILIES["normal"]


def family_label(name: str) -> str:
    return FAMILIES[name].words.label
