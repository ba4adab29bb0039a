"""What a person needs to start on a line of their own: `atcs new`, and a schema for their editor."""
