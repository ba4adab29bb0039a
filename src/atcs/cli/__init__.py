"""The `atcs` command."""
