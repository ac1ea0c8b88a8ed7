"""The page on which people rate images, its key, and the votes that come back."""
