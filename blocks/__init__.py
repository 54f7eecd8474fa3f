"""The block library: `standard` IEC 61499 blocks, the grid's `devices`, and the `flisr` application built on them."""
