"""Values from files and remote meters, in any number."""
