"""A model on a seascape: one point of a study, and the equations that it comes to."""
