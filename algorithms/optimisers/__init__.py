"""General-purpose optimisers that the methods build on."""
