"""Random histories of one flat, held against what really happened in it."""
