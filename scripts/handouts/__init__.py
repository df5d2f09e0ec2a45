"""Handouts for a class: student notebooks, and problem sets with fresh numbers."""
