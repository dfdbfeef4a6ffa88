"""The evidence for a number of clusters that is worked out on request."""
