"""Fatigue and modes from time series. Every command imports this, so it imports nothing."""
