"""Everything that is kept in Redis. The bot, the workers and the shell all use it."""
