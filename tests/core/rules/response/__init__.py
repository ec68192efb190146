from core.rules.response import edits_of_loads, edits_of_structure, edits_of_times, edits_of_totals

__all__ = ["edits_of_loads", "edits_of_structure", "edits_of_times", "edits_of_totals"]
