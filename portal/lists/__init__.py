"""The staff's lists. Each is searched, sorted, paged, totalled and exported in the same way."""
