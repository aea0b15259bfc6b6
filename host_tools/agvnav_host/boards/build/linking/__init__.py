"""Turns firmware source into what mpy-cross is given, with less to keep in a board's RAM.

MicroPython spends about 500 bytes on each module, 45 on each function and 15 on each name. So the
linker merges modules, leaves out what nothing uses, puts numbers in place of constants and shortens
private names. Behaviour stays the same, and a table leads back to the source's lines.
"""
