"""The catalogue of caveats: every sentence of a `note` or a `reason`, and the `status` that it gives."""
