"""What a sensor should measure and send."""
