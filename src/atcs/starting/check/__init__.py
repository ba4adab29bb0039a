"""`atcs check`: a picture of the line, and what a planner would want to know before running anything on it."""
