"""One reader for the library, the command line and the upload.

Bytes (`source`) become a grid of text cells (`encoding`, `separators`, `delimited`, or `workbook`).
`layout` finds the table in the grid and `values` types its columns. Formats that carry their own
types go through `typed`. Every step records what it decided in a `Report`; `reader` joins the steps.
"""
