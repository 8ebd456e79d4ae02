"""Life and carbon in the sea."""
