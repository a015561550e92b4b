# The trades of book.csv. All of them are made up.
trades:
  - &tarf
    id: TARF-1
    book: fx
    product: tarf
    underlying: EURUSD
    direction: sell
    notional: 1000000
    strike: 1.18
    leverage: 2
    knock_in: 1.21
    knock_out: 1.14
    target: 0.25
    last_payment: none
    first_fixing: 2026-03-18
    frequency: 1W
    fixing_count: 26
    calendar: TARGET
    payment_lag: 2

  # Two of its fixings are past: market.csv has them.
  - <<: *tarf
    id: TARF-2
    direction: buy
    notional: -2000000
    strike: 1.135
    knock_in: 1.11
    knock_out: none
    target: 0.12
    last_payment: exact
    first_fixing: 2026-01-20
    frequency: 1M
    fixing_count: 12

  - id: TARF-3
    book: fx
    product: tarf
    underlying: USDJPY
    direction: buy
    notional: 500000
    strike: 146.5
    leverage: 2
    target: 25
    last_payment: full
    first_fixing: 2026-03-27
    frequency: 1M
    fixing_count: 12
    calendar: [US, JP]
    payment_lag: 2

  - id: DIGI-1
    book: fx
    product: digital
    underlying: EURUSD
    option_type: call
    notional: 750000
    strike: 1.16
    expiry: 2026-03-23

  - id: AUTO-1
    book: equity
    product: autocallable
    underlyings: [SX5E, DAX]
    initial_levels: [5700, 23900]
    notional: -5000000
    coupon: 1.6%
    coupon_barrier: 80%
    memory: true
    call_barrier: 100%
    capital_barrier: 60%
    first_fixing: 2026-03-19
    frequency: 3M
    fixing_count: 8
    calendar: TARGET

  # A quanto: SX5E is quoted in euros, and the note pays dollars.
  - id: AUTO-2
    book: equity
    product: autocallable
    underlyings: [SPX, SX5E]
    initial_levels: [6850, 5900]
    notional: 3000000
    currency: USD
    coupon: 4.2%
    coupon_barrier: 75%
    memory: true
    call_barrier: [100%, 95%, 90%, 85%]
    capital_barrier: 65%
    first_fixing: 2026-08-14
    frequency: 6M
    fixing_count: 4
    calendar: [NYSE, TARGET]

  - id: AUTO-3
    book: equity
    product: autocallable
    underlyings: [DAX]
    initial_levels: [24500]
    notional: 2000000
    coupon: 1.4%
    call_barrier: 100%
    capital_barrier: 70%
    first_fixing: 2026-05-15
    frequency: 3M
    fixing_count: 6
    calendar: TARGET

  - id: PUT-1
    book: equity
    product: vanilla
    underlying: SPX
    option_type: put
    notional: 400
    strike: 6200
    expiry: 2026-12-18
