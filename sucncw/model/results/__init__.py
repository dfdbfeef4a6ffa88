"""A fitted model: each row's cluster and category, the criteria, the tables and the predictions."""
