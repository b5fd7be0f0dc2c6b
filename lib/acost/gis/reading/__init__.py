"""From maps to arrays, places and cost models."""
