"""Numbers and claims read off finished results. Nothing here solves anything."""
