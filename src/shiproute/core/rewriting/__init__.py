"""A document with other texts, dates or places, and otherwise the same."""
