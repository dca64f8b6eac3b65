"""`pydiscon study`: what control strategies buy and cost over the lifetime of a site."""
