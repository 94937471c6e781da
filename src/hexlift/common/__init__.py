"""What every layer may use: errors, words, colours, progress, and safe writing."""
