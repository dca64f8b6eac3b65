"""What `tune` takes over from ROSCO's file, and its account of that."""
