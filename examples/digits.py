"""Handwritten digits, with their images in the report and the worst-fitted ones in a figure."""

import matplotlib.pyplot as plt
from sklearn.datasets import load_digits

import hexlift

digits = load_digits()
result = hexlift.compare(digits.data, methods=["tsne", "pca"], color=digits.target)
print(result)
result.to_html("digits.html", images=digits.images)

figure, axes = plt.subplots(1, 10, figsize=(10, 1.4))
for ax, row in zip(axes, result.rows()["residual"].nlargest(10).index, strict=True):
    ax.imshow(digits.images[row], cmap="gray_r")
    ax.set_title(digits.target[row])
    ax.axis("off")
figure.savefig("worst_digits.png")
