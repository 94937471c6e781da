"""One small adapter per layout method, and the means to run them."""
