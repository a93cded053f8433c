"""Quarto runs this before and after it renders. See _quarto.yml."""

from sapstats.render.quarto import hook

hook()
