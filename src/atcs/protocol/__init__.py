"""What nodes say to each other, and how. The specification is in `protocol/` at the top of the project."""
