"""The errors that chebgrid raises on purpose. Each message names the cause and the remedy."""


class ChebgridError(Exception):
    """The root of every error below."""


class InputError(ChebgridError):
    """A file, term or option cannot be used, so no work starts."""


class PricingError(ChebgridError):
    """One trade cannot be priced. The rest of its book is unaffected."""


class GridError(ChebgridError):
    """Redis, the database or the workers cannot do what was asked."""
