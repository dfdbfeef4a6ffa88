"""A fit's stored form, alone and as a `.sucncw` file."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sucncw.model.results.fitted import Fitted


def pack_fitted(core: "Fitted") -> dict[str, Any]:
    from sucncw.model.storage.old_coding import pack_spec

    names = {"names": list(core.names.given)} if core.names else {}
    return {"spec": pack_spec(core.spec, core.design.layout.levels), "solution": core.solution.to_dict(), **names}


def fitted_file(core: "Fitted", name: str = "") -> bytes:
    from sucncw.files.saved.archive import Contents, pack

    return pack(Contents(core.table, {"fit": pack_fitted(core)}, name=name))
