"""What a modeller would write instead, each in the fastest form that we found."""
