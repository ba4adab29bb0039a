"""Train performance and traction, after Gilmour (1958): running times, energy, motors, rectifiers and supply."""
