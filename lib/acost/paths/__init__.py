"""Tracing paths back to their starts, and measuring them."""
