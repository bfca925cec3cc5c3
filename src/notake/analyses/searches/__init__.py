"""Searches along one key, for any model with the abilities: thresholds, protection and MSY."""
