"""The truth: trains, enginemen, devices, and the monitor that judges them."""
