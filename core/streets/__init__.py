"""Walking on a map: from a position on to the streets, and along them."""
