"""Material libraries, which an OBJ names and which our OBJ results need beside them."""
