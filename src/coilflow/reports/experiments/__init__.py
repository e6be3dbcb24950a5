"""The pages of experiments, what-if, odds, stress tests and tuning."""
