"""The searches, one algorithm a file, and the tiles and queues they share."""
