"""All-to-all circuits, on the counts of each species."""
