"""Which estimator a specification calls for."""

from sucncw.model.backends.elliptical import Elliptical
from sucncw.model.backends.interface import Backend
from sucncw.model.specification.spec import Spec

BACKENDS: tuple[type[Backend], ...] = (Elliptical,)


def backend_for(spec: Spec) -> type[Backend]:
    """The first that handles the model. It both estimates the model and reads its stored fits."""
    return next(backend for backend in BACKENDS if backend.handles(spec))
