"""The C that is written: its types, its statements, their tidying, and the text."""
