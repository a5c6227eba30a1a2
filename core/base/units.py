"""Units that several packages count in."""

DAY_S = 86_400
