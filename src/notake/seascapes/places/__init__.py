"""What the seascapes that come from users' files are built from."""
