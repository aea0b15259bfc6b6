"""The hub at work: on a real link and clock, with people and other software talking to it."""
