"""The statistics behind the Learn page: one module a demo. Drawing the rows never needs the compiled engine."""
