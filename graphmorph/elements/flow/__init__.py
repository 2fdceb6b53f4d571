"""`Flow`, and how it is marched through time."""
