"""The Greenland ice sheet, on a polar grid of its own."""
