"""What a fixed plan costs to run. Every reported flow, price and cost comes from here."""
