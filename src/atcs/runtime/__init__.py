"""Ways to run the nodes and the world together."""
