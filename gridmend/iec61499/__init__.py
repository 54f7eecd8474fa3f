"""Running and drawing IEC 61499 applications, among them the peer scheme's devices."""
