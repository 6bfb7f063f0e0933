"""What the steps share: the seams so far, the patches between them, and ways to measure both."""
