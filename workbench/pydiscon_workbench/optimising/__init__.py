"""`pydiscon tune --optimise`: a search on the compiled plant, and its confirmation."""
