"""Recorded traces and events: their peaks, and the firing pattern that those show."""
