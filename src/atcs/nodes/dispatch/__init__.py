"""Central dispatch: `management` asks, `safety` decides, and `console` speaks for the dispatcher and the MIS."""
