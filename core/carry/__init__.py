"""What a quad mesh takes from its source, and the UV map of equal squares that it can get."""
