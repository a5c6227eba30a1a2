"""What can be read from a message without a network: its words, times and dates."""
