"""One reader for the library, the command line and the upload.

Bytes (`source`) become a grid of text cells (`encoding`, `separators`, `delimited`, or `workbook`), and `layout` finds
the table in the grid. Formats that carry their own types go through `typed`. From there all formats take one way:
`values` types the columns, `summaries` finds totals, `left_out` decides which rows go, and `checks` looks at the
result. Every step records what it decided in a `Report`; `reader` joins the steps.
"""
