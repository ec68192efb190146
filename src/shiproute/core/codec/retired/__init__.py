"""The fields that only Cloud Fleet Routing had."""
