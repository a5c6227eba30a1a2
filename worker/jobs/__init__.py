"""The jobs that the bot sends, and their way to a worker and back."""
