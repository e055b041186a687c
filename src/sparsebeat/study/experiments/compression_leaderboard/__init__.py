"""Which codec compresses most."""
