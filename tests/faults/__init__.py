"""The means by which the fault tests break an installation of their own."""
