"""What a model does under a scheme, as plain arrays. Nothing here knows any scheme's name."""
