"""The staff pages for tariffs, price sheets and indices."""
