"""The staff pages: a package with its routes for each topic, named as in `billing`."""
