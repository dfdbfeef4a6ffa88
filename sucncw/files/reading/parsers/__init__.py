"""The scripts that `isolation` runs in a child process. They import little, and nothing of sucncw, to start quickly.

Each has a generator `parse(data, ...)`. It yields the size of the table before its cells, and stops there if that is
past the limits. A format that stores typed columns yields (table names, chosen name), (rows, columns, bytes), and then
the fields of `typed.Stored`. The table names are None if an R file holds an object that its parser lacks.
"""
