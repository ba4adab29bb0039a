"""Reading and checking a scenario, and compiling it into a railroad."""
