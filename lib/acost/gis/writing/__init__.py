"""From results to maps, written aside and put in place together."""
