"""The site, its coils, and the one definition of cost and feasibility. Times are hours from the start."""
