"""Choosing a receiver: its delays, its size and its rivals."""
