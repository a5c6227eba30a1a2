"""The two ways in which feeds price rides: tickets (GTFS Fares v1) and tariffs (v2)."""
