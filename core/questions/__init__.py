"""What riders ask in words, and the answer to each kind of question."""
