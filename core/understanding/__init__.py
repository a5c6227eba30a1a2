"""The parser, which turns a rider's words into a question. `message.py` runs these steps:

1. `place_names`, `place_phrases` and `line_names` find every stretch that may be a place or line.
2. `segmenter` picks the likeliest way to divide the message into `segments`.
3. `mentions` joins the segments that name one place, and `cues` and `roles` tell which end it is.
4. `times` and `wishes` read the rest of the message.
5. `intents` decides the kind of question, and `follow_ups` joins it to the rider's previous one.
"""
