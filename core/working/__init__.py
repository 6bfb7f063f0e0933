"""A surface fitted to the job, and the maps to and from the user's mesh."""
