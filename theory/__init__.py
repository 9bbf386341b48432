"""The papers that maps1d reproduces: their formulas, and claims that check them."""
