"""From a rider's words to a reading. `message.py` leads through the steps.

`spotting` and `line_names` find what may be a name, and `segments` keeps the likeliest way to part
the message. `mentions` and `roles` tell which place is which end, `timing` and `wishes` read the
rest, `kinds` adds it up, and `follow_ups` joins it to what was said before.
"""
