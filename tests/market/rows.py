"""Markets from text: one `kind,name,expiry,point,value` a word, with `@date` after it for another day."""

from datetime import date

from grid.market import Market, Quote

TODAY = date(2024, 1, 2)
EURUSD = "spot,EURUSD,,,1.1 rate,EUR,1Y,,0.02 rate,USD,1Y,,0.05 "
STOCK = "spot,ACME,,,100 currency,ACME,,,USD rate,USD,1Y,,0.05 "


def market_of(text):
    quotes = []
    for number, word in enumerate(text.split(), 1):
        row, _, day = word.partition("@")
        quotes.append(Quote(date.fromisoformat(day) if day else TODAY, *row.split(","), f"row {number}"))
    return Market(quotes)


def vol_rows(name, expiry, vols):
    return "".join(f"vol,{name},{expiry},{point},{vol} " for point, vol in vols.items())
