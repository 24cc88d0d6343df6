"""The staff pages for meters, readings, reading rounds and remote meters."""
