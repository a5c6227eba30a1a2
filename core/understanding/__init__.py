"""From a rider's words to a reading.

`spotting` finds what may be a place or a line, and `segments` keeps the likeliest way to part the
message. `mentions` and `roles` then tell which place is which end, `timing` and `wishes` read the
rest, and `message` puts it together with what was said before.
"""
