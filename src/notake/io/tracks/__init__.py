"""The output of particle trackers, read a part at a time."""
