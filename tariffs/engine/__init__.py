"""Pure price calculation. Nothing here imports Django or reads the clock."""
