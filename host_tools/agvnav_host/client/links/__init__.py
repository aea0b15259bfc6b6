"""The host's end of a serial line or a broker."""
