"""The staff pages for the files for the accountant."""
