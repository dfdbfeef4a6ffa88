"""The `.sucncw` file, as docs/file-format.md describes it.

`archive` is the container with its version and limits, `frames` lays a table out in it, and `cells`
writes single values. Nothing here runs what it reads, or hands it to a native parser other than zlib.
"""
