"""The figures of the Learn page, drawn large enough for a projector. Each can do without its fits."""
