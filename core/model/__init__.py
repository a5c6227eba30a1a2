"""A network as flat arrays, and as bytes."""
