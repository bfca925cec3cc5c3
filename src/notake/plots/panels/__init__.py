"""One module for each `type` of panel."""
