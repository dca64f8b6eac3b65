"""The real-time rig: a plant on the wall clock, with faults, a watchdog and a verdict."""
