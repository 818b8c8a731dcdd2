"""Taking a line or a grid out of a map. Used through the accessor; nothing here is public."""
