"""Which source a result came from, and whether a new result may take its place."""
