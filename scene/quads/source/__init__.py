"""Reading the source: its shape as the viewport shows it, its guides and its data."""
