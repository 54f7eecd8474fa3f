"""A controller as a running process, with its OPC UA server, monitoring and console; and the demos."""
