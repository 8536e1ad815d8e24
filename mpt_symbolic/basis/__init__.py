"""What a drift may be made of: terms as checked text, and bases of them."""
