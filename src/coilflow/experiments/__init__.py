"""Many runs: comparing policies, tuning them, and what-if questions."""
