"""Compilation, threads, progress, memory checks and argument checks.

It uses no other package of ours.
"""
