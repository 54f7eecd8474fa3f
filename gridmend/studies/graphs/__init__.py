"""Forest problems as users bring them: graph files in, drawings out.

`files` reads graphs, `generation` makes them and `drawing` plots a forest. Import each by name, as matplotlib is heavy.
"""
