"""One file for each outside format: bytes in and values out, or the reverse. No Django."""
