"""The API's routes, by topic. `AccessControl` checks each request before it reaches them."""
