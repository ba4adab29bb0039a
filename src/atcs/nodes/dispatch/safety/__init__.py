"""The safety system: the only writer of authorities."""
