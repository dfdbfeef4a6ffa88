"""Sharing work among cores or a cluster, and reporting its progress."""
