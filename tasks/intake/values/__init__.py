"""From cells to values: dates, numbers, money and durations as people write them."""
