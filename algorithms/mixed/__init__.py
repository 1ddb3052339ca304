"""Finding, resolving and unmixing mixed pixels."""
