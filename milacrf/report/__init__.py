"""Plots, the HTML page, and the wording that the page shares with the terminal."""

PLOT_FORMATS = ("png", "svg", "pdf")
