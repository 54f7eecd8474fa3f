"""The compiled forest state that solvers search on. Private to `solvers.forest`.

`layout` defines the state, `moves` changes it, `snapshots` undoes changes and keeps the best forest, `growth` expands
and cuts back trees, and `simplifying` removes needless switch operations.
"""
