"""Runs and draws IEC 61499 applications, including the peer scheme's devices."""
