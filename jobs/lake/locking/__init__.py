"""One writer at a time in a lake, whatever it is stored on."""
