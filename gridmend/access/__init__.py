"""Who may act on a controller: users, the console's address and security, and refused attempts."""
