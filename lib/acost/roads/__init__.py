"""Designing a road: its plan, its profile and the earth that it moves."""
