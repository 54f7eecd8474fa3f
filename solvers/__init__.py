"""Pure algorithms, with no I/O: `forest` solves the graph problem, `restoration` plans switching on a network."""
