"""The staff pages for settings, the team and the installation's health."""
