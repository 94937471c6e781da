"""What only drawing needs: which rows to draw, and from which angle."""
