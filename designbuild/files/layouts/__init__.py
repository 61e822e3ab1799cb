"""Making sense of a grid of cells as a design, in whichever layout it was kept."""
