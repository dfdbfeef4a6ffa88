"""Two-step monitoring of the trimming level, the number of clusters and the eigenvalue bounds.

A `grid` lists the models, `sweep` fits them into `cells`, and `result` reads those: step 1 through `levels`,
`identity` and `suggestion`, and step 2 through `solutions`.
"""
