"""Figures from plain arrays. None of them touches pyplot or needs a screen."""
