"""Drawing the partitions that starts come from. Each is a row of labels from 1, with 0 for a row that it leaves out."""
