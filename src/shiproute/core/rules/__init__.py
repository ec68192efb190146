"""The checks: one module a topic, one small function a rule, one registry."""
