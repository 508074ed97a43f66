"""Colours that stay apart in greyscale and for colour-blind readers."""

BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#555555"
