"""When the issuer of a callable note calls it."""
