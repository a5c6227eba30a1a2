"""GTFS-Realtime messages, matched to a network's trips, lines and stops."""
