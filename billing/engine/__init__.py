"""Pure billing: inputs in, bill and explanation out. No Django and no clock."""
