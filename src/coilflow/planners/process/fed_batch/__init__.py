"""Robust, utility-saving control of a fed-batch process (Rossi et al. 2016)."""
