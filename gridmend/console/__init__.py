"""The operator's web console: a JSON API, a stream of changes, and the page in `static/` that uses them."""
