"""From sheets and documents to records: the cells of one trade, quote or shift, by term."""
