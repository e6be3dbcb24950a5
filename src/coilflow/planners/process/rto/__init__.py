"""The weekly plan of a chemical site: hourly rates, batches, and advice for the sales desk."""
