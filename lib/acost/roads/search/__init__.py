"""The search over position, heading and height, which finds a rough road."""
