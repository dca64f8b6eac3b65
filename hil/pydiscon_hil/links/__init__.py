"""How samples reach a controller outside this process, and how its demands come back."""
