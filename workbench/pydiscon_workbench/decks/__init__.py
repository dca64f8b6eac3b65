"""Reads and edits OpenFAST decks."""
