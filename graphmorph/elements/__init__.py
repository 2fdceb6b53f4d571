"""What each element does to one channel. No other package asks which element it has.

It uses `graphs` and the layers below.
"""
