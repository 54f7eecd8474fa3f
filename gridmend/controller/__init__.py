"""The FLISR controller of one site: its files, and the wiring of its blocks to a field link and a journal."""
