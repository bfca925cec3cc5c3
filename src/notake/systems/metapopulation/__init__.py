"""The model dispersal_per_recruit, bound to a seascape. Arrays have a row for each plan."""
