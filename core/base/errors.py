"""The one error that is shown to people."""


class Refusal(Exception):
    """Something that cannot be done as asked. The message names the cause and what to do."""
