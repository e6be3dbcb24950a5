"""Who bid what, and how well the auctions shared out the slots."""
