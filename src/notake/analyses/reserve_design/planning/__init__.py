"""What comparing plans and designing one share."""
