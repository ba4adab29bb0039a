"""The computers of ATCS. They do no I/O, and know only what they were told."""
