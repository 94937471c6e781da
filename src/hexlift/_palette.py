"""The colours that the report and the figures share."""

# After Okabe and Ito's set (yellow darkened, violet for black), then Paul Tol's muted and light sets.
# They are made for colour-blind readers, though no set keeps more than about eight apart.
LABELS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#bbbb22", "#7766cc"),
    *("#882255", "#ddcc77", "#aa4499", "#117733", "#ee8866", "#44aa99", "#999933", "#cc6677"),
    *("#332288", "#88ccee", "#ffaabb", "#bbcc33"),
)
MISSING = "#999999"
