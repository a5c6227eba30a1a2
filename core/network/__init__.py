"""How a network is built from feeds."""
