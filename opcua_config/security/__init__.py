"""Certificates, trust lists and users, for the client and both servers."""
