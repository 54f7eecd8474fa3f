"""Forest problems as users bring them: graph files in, drawings out."""
