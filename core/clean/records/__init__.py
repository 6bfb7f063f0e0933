"""What the steps of clean-up are given, and hand on."""
