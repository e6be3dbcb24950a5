# The morning of day 2: less nitrate than planned, and one batch under way.
format: 1
at: 30h
stocks_t: {ammonia: 85, acid: 30, nitrate: 45, condensate: 0, foliar feed: 16, coated nitrate: 0}
running:
  Kettle A: {product: coated nitrate, since: 20h}
