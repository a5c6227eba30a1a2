"""The worker that holds the live network and answers riders."""
