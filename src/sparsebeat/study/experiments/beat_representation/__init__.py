"""Terms in one heartbeat."""
