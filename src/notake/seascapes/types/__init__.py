"""One module for each `seascape.type`, holding its SeascapeSpec."""
