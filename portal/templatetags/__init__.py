"""The template tags and filters of the site's pages."""
