"""hexlift's own layout: t-SNE's forces between rows, and one more that keeps the distances between regions."""
