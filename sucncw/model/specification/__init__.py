"""What a model is, without any data: its equations, its options and its choice of rows."""
