"""Calendars, against QuantLib's."""

from datetime import date, timedelta

import pytest
import QuantLib as ql

from grid.market.calendars import is_open
from tests.market.rows import market_of

DAYS = [date(2024, 1, 1) + timedelta(n) for n in range(4 * 365 + 1)]
US, DE = ql.UnitedStates, ql.Germany
YEARS_END = "12-31"
# Each code, its calendar in QuantLib, and the days from 2024 to 2027 on which the two may differ. A day is
# given in full, by its month and day in every year, or by its year alone.
CALENDARS = [
    ("US USA FED", US(US.FederalReserve), ""),
    ("NYSE XNYS XNAS", US(US.NYSE), ""),
    ("USGS", US(US.GovernmentBond), ""),
    ("TARGET ECB", ql.TARGET(), ""),
    ("GB UK GBR XLON LSE", ql.UnitedKingdom(), ""),
    ("JP XJPX", ql.Japan(), ""),
    ("CH", ql.Switzerland(), ""),
    ("CA", ql.Canada(), ""),
    ("XTSE", ql.Canada(ql.Canada.TSX), ""),
    ("AU", ql.Australia(), ""),
    ("XASX", ql.Australia(ql.Australia.ASX), ""),
    ("NZ", ql.NewZealand(), ""),
    ("SE XSTO", ql.Sweden(), ""),
    ("DK XCSE", ql.Denmark(), ""),
    ("FI", ql.Finland(), ""),
    ("IS", ql.Iceland(), ""),
    ("MX XMEX", ql.Mexico(), ""),
    ("BR BVMF", ql.Brazil(ql.Brazil.Exchange), ""),
    ("CL", ql.Chile(), ""),
    ("IT", ql.Italy(), ""),
    ("XMIL", ql.Italy(ql.Italy.Exchange), ""),
    ("AT", ql.Austria(), ""),
    ("CZ", ql.CzechRepublic(), ""),
    ("ZA XJSE", ql.SouthAfrica(), ""),
    # These exchanges also close at the year's end, where QuantLib has the banks' days or none.
    ("DE XETR", DE(DE.Xetra), YEARS_END),
    ("NO XOSL", ql.Norway(), YEARS_END),
    ("XHEL", ql.Finland(), YEARS_END),
    ("XPRA", ql.CzechRepublic(), YEARS_END),
    ("XSWX", ql.Switzerland(), "12-24 12-31"),
    ("XICE", ql.Iceland(), "12-24 12-31"),
    # QuantLib closes Paris on its two half days, and Vienna on Whit Monday.
    ("FR XPAR", ql.France(ql.France.Exchange), "12-24 12-31"),
    ("XWBO", ql.Austria(ql.Austria.Exchange), "2024-05-20 2025-06-09 2026-05-25 2027-05-17"),
    # QuantLib has Wellington's anniversary, on which the exchange trades.
    ("XNZE", ql.NewZealand(), "2024-01-22 2025-01-20 2026-01-19 2027-01-25"),
    # QuantLib lacks these closures: Good Fridays, new holidays, bridge days, elections and a typhoon.
    ("PL", ql.Poland(), "12-24"),
    ("XWAR", ql.Poland(ql.Poland.WSE), "2024-03-29 2025-04-18 2026-04-03 2027-03-26"),
    ("RO", ql.Romania(ql.Romania.Public), "01-06 01-07 2024-05-03 2025-04-18 2026-04-10 2027-04-30"),
    ("HU", ql.Hungary(), "12-24 2024-08-19 2024-12-27 2025-05-02 2025-10-24 2026-01-02 2026-08-21"),
    ("XBUD", ql.Hungary(), "12-24 12-31 2024-08-19 2024-12-27 2025-05-02 2025-10-24 2026-01-02 2026-08-21"),
    ("KR", ql.SouthKorea(ql.SouthKorea.Settlement), "06-03 2026-07-17 2027-05-03 2027-07-19"),
    ("XKRX", ql.SouthKorea(ql.SouthKorea.KRX), "06-03 2026-07-17 2027-05-03 2027-07-19"),
    ("IL", ql.Israel(ql.Israel.TASE), "2024-04-22 2024-06-11 2024-10-02 2025-06-01 2025-09-22 2026-04-01 "
     "2026-05-21 2026-09-11 2027-04-21 2027-06-10 2027-10-01"),
    # QuantLib lists lunar holidays year by year, and its lists end. Those to come may move by a day.
    ("HK XHKG", ql.HongKong(), "2024-09-06 2027"),
    ("CN XSHG XSHE", ql.China(), "2027"),
    ("SG XSES", ql.Singapore(), "2026-03-20"),
    ("TW XTAI", ql.Taiwan(), "2024-02-06 2024-02-07 09-28 09-29 10-24 10-26 12-25 2027"),
    ("TH XBKK", ql.Thailand(), "2025-06-02 2025-08-11 2026 2027"),
    ("ID XIDX", ql.Indonesia(), "2025-08-18 2027"),
    ("MY XKLS", ql.Malaysia(), "2026-06-02 2027"),
    ("PH XPHS", ql.Philippines(), "2027"),
    ("TR XIST", ql.Turkey(), "2025-04-02 2026-05-26 2027-03-09 2027-03-12"),
    ("SA XSAU", ql.SaudiArabia(), "2024-04-04 2024-04-14 2025-03-27"),
    # QuantLib also closes on India's clearing holidays, when shares trade.
    ("IN XNSE XBOM", ql.India(), "02-19 04-01 2024-01-22 2024-04-09 2024-05-20 2024-05-23 2024-09-16 "
     "2025-05-12 2025-08-27 2025-09-05 2025-10-21 2026-03-19 2026-08-26 2027"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("code", "theirs", "excused"),
    [
        pytest.param(code, theirs, set(excused.split()), id=code)
        for codes, theirs, excused in CALENDARS
        for code in codes.split()
    ],
)
def test_business_days_are_quantlibs(code, theirs, excused):
    differing = [day for day in DAYS if is_open(code, day) != theirs.isBusinessDay(ql.Date.from_date(day))]
    assert [day for day in differing if not excused & {str(day), f"{day:%m-%d}", str(day.year)}] == []


@pytest.mark.parametrize("code", ["HK", "CN", "TW", "HU", "RU", "VN", "KZ", "UZ", "AR", "CO"])
def test_no_market_opens_on_a_working_weekend(code):
    assert [day for day in DAYS if day.weekday() > 4 and is_open(code, day)] == []


@pytest.mark.parametrize("code", ["XSTO", "XHEL", "XCSE", "DK", "XICE", "XBUE"])
def test_an_exchange_has_holidays_before_its_list_starts(code):
    assert not is_open(code, date(2022, 4, 15))  # Good Friday
    assert is_open(code, date(2022, 4, 20))


@pytest.mark.parametrize("code", ["US", "FED", "USNY", "XNAS"])
def test_a_us_holiday_on_the_day_after_a_deal_does_not_delay_spot(code):
    market = market_of(f"spot,EURUSD,,,1.1 convention,EURUSD,,spot_lag,2 convention,EURUSD,,calendar,{code}")
    assert market.settlement("EURUSD").spot_date(date(2024, 7, 3)) == date(2024, 7, 5)
