"""The public functions and classes. They take what users have, and compose the layers below."""
