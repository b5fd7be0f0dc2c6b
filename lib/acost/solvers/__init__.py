"""The searches, and the starts and stops that they share."""
