"""What the live advisor reads and stores."""
