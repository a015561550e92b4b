"""From the rows of a desk's book to the terms of its trades."""
