"""Track forces. Start at `gang.Gang`, whose foreman works a terminal as a person would."""
