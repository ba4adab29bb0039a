"""The management system: it plans the traffic, and can only ask."""
