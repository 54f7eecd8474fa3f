"""OPC UA as a field protocol: the addresses of a point list, the `Link` to a server, and the commissioning check."""
