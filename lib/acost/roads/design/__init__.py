"""The whole job: from what is asked for to a checked road, or to why there is none."""
